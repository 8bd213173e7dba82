// A shape as a tree of types, one of which can be dropped onto another.

import { Tree, make, treeItem } from './dom.js';

/** @typedef {{ name: string, label: string, depth: number, least: number, most: number,
 *   count: number, tags: string[], detail: string, risks: string[] }} Drawn */

const MOST_TYPES = 2000;

/**
 * The shortest label of each type: its last step if no other has that, and else its path.
 * @param {{ path: string }[]} types
 */
export function labels(types) {
  /** @type {Map<string, number>} */
  const uses = new Map();
  const steps = types.map(({ path }) => {
    const step = path.match(/@?(?:"[^"]*"|[^.]*)$/)?.[0] ?? path;
    const name = step.replace(/^@/, '');
    uses.set(name, (uses.get(name) ?? 0) + 1);
    return { step, name, path };
  });
  return steps.map(({ step, name, path }) => (uses.get(name) === 1 ? step : path));
}

/** @param {import('./api.js').SourceType[]} types @returns {Drawn[]} */
export function sourceShape(types) {
  return labels(types).map((label, index) =>
    ({ ...types[index], label, tags: [], detail: types[index].samples.join(', '), risks: [] }));
}

/** @param {import('./api.js').Stage} stage @returns {Drawn[]} */
export function targetShape({ target, risks }) {
  /** @type {boolean[]} */
  const isMerged = [];
  return labels(target).map((label, index) => {
    const type = target[index];
    isMerged[type.depth] = type.grouping !== null;
    // The cardinality is that of one member, and a group may have any number.
    const most = isMerged[type.depth - 1] && !type.name.startsWith('@') ? Infinity : type.most;
    const grouping = type.grouping === 'paired' ? 'merged' : `grouped by ${type.grouping}`;
    return { ...type, label, most, count: type.predicted_count, detail: type.made_by ?? '',
      tags: [...(type.grouping ? [grouping] : []), ...type.keywords, ...(type.is_hidden ? ['hidden'] : [])],
      risks: type.risks.map((risk) => `⚠ ${risks[risk].kind}: ${risks[risk].reason}`) };
  });
}

export class ShapeTree extends Tree {
  /** @param {string} id @param {(parent: string, child: string) => void} onDrop */
  constructor(id, onDrop) {
    super(id);
    this.onDrop = onDrop;
    /** @type {?HTMLElement} */
    this.held = null;
    this.list.addEventListener('keydown', ({ key }) => key === 'Escape' && this.hold(null));
  }

  /** @param {Drawn[]} types */
  draw(types) {
    this.held = null;
    this.show(types.slice(0, MOST_TYPES).map((type) => this.item(type)), 'No types.');
    const rest = types.length - MOST_TYPES;
    if (rest > 0) this.list.append(make('li', 'quiet', `and ${rest} more types`));
  }

  /** @param {?HTMLElement} item */
  hold(item) {
    if (this.held) this.held.ariaSelected = 'false';
    if (item) item.ariaSelected = 'true';
    this.held = item;
  }

  /** @param {string} parent */
  drop(parent) {
    const child = this.held?.dataset.key;
    this.hold(null);
    if (child && child !== parent) this.onDrop(parent, child);
  }

  /** @param {Drawn} type */
  item({ name, label, depth, least, most, count, tags, detail, risks }) {
    const cardinality = least === most ? `${most}` : `${least}..${most === Infinity ? '*' : most}`;
    const item = treeItem(label, depth, make('span', 'name', name),
      ...[cardinality, ...tags].map((tag) => make('span', 'tag', tag)),
      make('span', 'words quiet', detail), make('span', 'quiet', `×${count.toLocaleString('en')}`),
      ...risks.map((risk) => make('span', 'reason', risk)));
    item.classList.toggle('risky', risks.length > 0);
    item.draggable = true;
    item.addEventListener('click', () => (this.held ? this.drop(label) : this.hold(item)));
    item.addEventListener('dragstart', (event) => {
      event.dataTransfer?.setData('text/plain', label);
      this.hold(item);
    });
    item.addEventListener('dragend', () => this.hold(null));
    for (const type of ['dragenter', 'dragover']) {
      item.addEventListener(type, (event) => {
        if (!this.held) return;
        event.preventDefault();
        item.classList.add('over');
      });
    }
    // A move between the parts of one row also counts as leaving.
    item.addEventListener('dragleave', ({ relatedTarget }) =>
      item.classList.toggle('over', relatedTarget instanceof Node && item.contains(relatedTarget) && Boolean(this.held)));
    item.addEventListener('drop', (event) => {
      event.preventDefault();
      item.classList.remove('over');
      this.drop(label);
    });
    return item;
  }
}
