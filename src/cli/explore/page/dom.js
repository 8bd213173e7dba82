// Making and finding elements. Strings only ever become text nodes.

/** @param {string} tag @param {string} className @param {...(Node | string)} children */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/** @template {HTMLElement} T @param {string} id @param {new () => T} type @returns {T} */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${id}`);
  return element;
}

/** @param {string} key @param {number} depth @param {...(Node | string)} children */
export function treeItem(key, depth, ...children) {
  const item = make('li', '', ...children);
  Object.assign(item, { role: 'treeitem', tabIndex: -1, ariaLevel: String(depth + 1) });
  item.dataset.key = key;
  item.style.setProperty('--depth', String(depth));
  return item;
}

/** A flat list that acts as a tree: one tab stop, arrow keys, and focus that outlives its rows. */
export class Tree {
  /** @param {string} id */
  constructor(id) {
    this.list = find(id, HTMLUListElement);
    /** @type {HTMLElement[]} */
    this.items = [];
    this.list.addEventListener('focusin', ({ target }) => {
      for (const item of this.items) item.tabIndex = item === target ? 0 : -1;
    });
    this.list.addEventListener('keydown', (event) => this.move(event));
  }

  /** @param {HTMLElement[]} items @param {string} whenEmpty */
  show(items, whenEmpty) {
    const hadFocus = this.list.contains(document.activeElement);
    const index = this.items.findIndex((item) => item.tabIndex === 0);
    const key = this.items[index]?.dataset.key;
    this.items = items;
    this.list.replaceChildren(...(items.length ? items : [make('li', 'quiet', whenEmpty)]));
    const current = items.find((item) => item.dataset.key === key) ?? items[index] ?? items[0];
    if (current) current.tabIndex = 0;
    if (hadFocus) current?.focus({ preventScroll: true });
  }

  /** @param {KeyboardEvent} event */
  move(event) {
    const index = this.items.findIndex((item) => item === event.target);
    if (index < 0) return;
    const level = Number(this.items[index].ariaLevel);
    const parent = this.items.slice(0, index).findLastIndex((item) => Number(item.ariaLevel) < level);
    /** @type {Record<string, number>} */
    const moves = { ArrowDown: index + 1, ArrowRight: index + 1, ArrowUp: index - 1,
      ArrowLeft: parent, Home: 0, End: this.items.length - 1 };
    if (event.key in moves) this.items[moves[event.key]]?.focus();
    else if (event.key === 'Enter' || event.key === ' ') this.items[index].click();
    else return;
    event.preventDefault();
  }
}
