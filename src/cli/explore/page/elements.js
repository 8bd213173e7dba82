// Elements as a tree, each with its timeline bar and probability.

import { Tree, make, treeItem } from './dom.js';

/** @typedef {import('./api.js').ElementRow} ElementRow */

const PAGE = 25;

export class ElementTree extends Tree {
  /** @param {string} id @param {() => void} onFold @param {(key: string) => void} [onSelect] */
  constructor(id, onFold, onSelect) {
    super(id);
    this.onFold = onFold;
    this.onSelect = onSelect;
    /** @type {import('./api.js').Folds} */
    this.folds = {};
  }

  /** @param {string} key @param {number} shown */
  fold(key, shown) {
    this.folds[key] = shown;
    this.onFold();
  }

  /** @param {import('./api.js').Row[]} rows @param {import('./api.js').Described} described
   * @param {?string} selected */
  draw(rows, described, selected) {
    this.show(rows.map((row) => {
      if (row.kind === 'element') return this.item(row, described, selected);
      const more = treeItem(`${row.key} after ${row.shown}`, row.depth, make('span', 'quiet', '… show more'));
      more.addEventListener('click', () => this.fold(row.key, row.shown + PAGE));
      return more;
    }), 'Nothing holds at this point.');
  }

  /** @param {ElementRow} row @param {import('./api.js').Described} described
   * @param {?string} selected */
  item({ key, depth, caption, open, marked }, { stops, hasProbability }, selected) {
    const arrow = make('span', 'fold', open === null ? '' : open ? '▾' : '▸');
    const words = make('span', 'words', make('span', 'name', caption.name), ` ${caption.text} `,
      make('span', 'quiet', caption.attributes));
    const item = treeItem(key, depth, arrow, words);
    item.title = `${words.textContent} ${caption.time}`;
    if (stops.length) item.append(make('span', 'periods', caption.time), track(caption));
    if (hasProbability) {
      item.append(make('span', 'chance', String(Number((caption.probability ?? 1).toFixed(3)))));
    }
    item.classList.toggle('marked', marked);
    item.ariaSelected = String(marked || key === selected);
    if (open !== null) item.ariaExpanded = String(open);

    const toggle = () => open !== null && this.fold(key, open ? 0 : PAGE);
    item.addEventListener('click', ({ target }) =>
      (this.onSelect && (target !== arrow || open === null) ? this.onSelect(key) : toggle()));
    item.addEventListener('keydown', (event) => {
      if (open === null || event.key !== (open ? 'ArrowLeft' : 'ArrowRight')) return;
      event.stopPropagation();
      event.preventDefault();
      toggle();
    });
    return item;
  }

  scrollToMarked() {
    const first = this.items.find((item) => item.classList.contains('marked'));
    const offset = (first ?? this.list).getBoundingClientRect().top - this.list.getBoundingClientRect().top;
    if (offset < 0 || offset > this.list.clientHeight - 20) this.list.scrollBy(0, offset - 40);
  }
}

/** @param {import('./api.js').Caption} caption */
function track({ bars, probability }) {
  return make('span', 'track', ...bars.map(([start, end]) => {
    const bar = make('i', '');
    Object.assign(bar.style, { left: `${100 * start}%`, width: `${100 * (end - start)}%`,
      opacity: String(0.35 + 0.65 * (probability ?? 1)) });
    return bar;
  }));
}
