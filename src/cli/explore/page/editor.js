// The guard's text, with completion and underlined errors.

import { find, make } from './dom.js';

const KEYWORDS = ['MORPH', 'MUTATE', 'GROUP', 'CAST', 'TRANSLATE', 'CLONE', 'DROP', 'RESTRICT',
  'ALL', 'NEW', 'BY', 'WHERE', 'HIDE', 'CHILDREN', 'DESCENDANTS', 'ASELEMENT', 'ASATTRIBUTE',
  'CAST-NARROWING', 'CAST-WIDENING', 'TYPE-FILL', 'AS', 'ON', 'IN', 'NOT', 'COUNT', 'SUM', 'MIN',
  'MAX', 'AVG', 'FIRST', 'LAST', 'TEXT', 'WRAP', 'UNWRAP', 'FOLLOWING', 'ADJACENT', 'text()', 'name()'];
const MOST_COMPLETIONS = 8;

export class Editor {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    this.input = find('guard', HTMLTextAreaElement);
    this.list = find('completions', HTMLUListElement);
    /** @type {string[]} */
    this.labels = [];
    /** @type {string[]} */
    this.offers = [];
    this.chosen = 0;
    this.input.addEventListener('input', () => {
      this.changed();
      this.offer(this.word() ? this.matches() : []);
    });
    this.input.addEventListener('keydown', (event) => this.key(event));
    for (const type of ['blur', 'click']) this.input.addEventListener(type, () => this.offer([]));
  }

  get text() {
    return this.input.value;
  }

  /** @param {string} text */
  set text(text) {
    this.input.value = text;
    this.changed();
  }

  changed() {
    this.underline([]);
    this.onChange();
  }

  /** @param {import('./api.js').Span[]} spans */
  underline(spans) {
    const bytes = new TextEncoder().encode(`${this.text} `);
    /** @param {number} start @param {number} end */
    const slice = (start, end) => new TextDecoder().decode(bytes.subarray(start, end));
    const parts = [];
    let done = 0;
    for (const span of spans.toSorted((one, other) => one.start - other.start)) {
      const start = Math.max(span.start, done);
      const end = Math.max(span.end, span.start + 1, start);
      parts.push(slice(done, start), make('u', '', slice(start, end).replace(/^ $/, '\u00a0')));
      done = end;
    }
    find('underlines', HTMLDivElement).replaceChildren(...parts, slice(done, bytes.length));
    this.input.ariaInvalid = String(spans.length > 0);
  }

  word() {
    return this.text.slice(0, this.input.selectionStart).split(/[\s[\](){}|,*!]/).at(-1) ?? '';
  }

  matches() {
    const word = this.word();
    const all = [...this.labels, ...KEYWORDS];
    return all.filter((offer) => offer !== word && offer.toLowerCase().startsWith(word.toLowerCase()));
  }

  /** @param {string[]} offers */
  offer(offers, chosen = 0) {
    this.offers = offers.slice(0, MOST_COMPLETIONS);
    this.chosen = chosen;
    this.list.hidden = !offers.length;
    this.list.replaceChildren(...this.offers.map((offer, index) => {
      const item = make('li', '', offer);
      Object.assign(item, { id: `offer-${index}`, role: 'option', ariaSelected: String(index === chosen) });
      item.addEventListener('mousedown', (event) => {
        event.preventDefault();
        this.accept(offer);
      });
      return item;
    }));
    this.input.setAttribute('aria-activedescendant', offers.length ? `offer-${chosen}` : '');
  }

  /** @param {string} offer */
  accept(offer) {
    const end = this.input.selectionStart;
    this.input.setRangeText(offer, end - this.word().length, end, 'end');
    this.offer([]);
    this.changed();
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    const { offers, chosen } = this;
    if (event.ctrlKey && event.key === ' ') this.offer(this.matches());
    else if (!offers.length) return;
    else if (event.key === 'ArrowDown') this.offer(offers, (chosen + 1) % offers.length);
    else if (event.key === 'ArrowUp') this.offer(offers, (chosen + offers.length - 1) % offers.length);
    else if (event.key === 'Enter' || event.key === 'Tab') this.accept(offers[chosen]);
    else return this.offer([]);
    event.preventDefault();
  }
}
