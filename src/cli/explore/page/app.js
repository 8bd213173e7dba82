// Joins the parts of the page, and keeps them in step with the server.

import * as api from './api.js';
import { find, make } from './dom.js';
import { Editor } from './editor.js';
import { ElementTree } from './elements.js';
import { ShapeTree, labels, sourceShape, targetShape } from './shapes.js';

const chooser = find('document', HTMLSelectElement);
const time = find('time', HTMLInputElement);
const probability = find('probability', HTMLInputElement);
const download = find('download', HTMLButtonElement);
const status = find('status', HTMLElement);
const messages = find('messages', HTMLElement);

const documents = await api.documents();
const described = () => documents[chooser.selectedIndex];

/** @type {?string} */
let selected = null;
let isBusy = false;
let isOutdated = false;
let explained = '';
/** @type {?string} */
let revealed = null;

const editor = new Editor(() => {
  selected = null;
  result.folds = {};
  refresh();
});
const source = new ElementTree('source', refresh);
const result = new ElementTree('result', refresh, (key) => {
  selected = key === selected ? null : key;
  source.folds = Object.fromEntries(Object.entries(source.folds).filter(([, shown]) => shown));
  refresh();
});
const sourceTypes = new ShapeTree('source-shape', (parent, child) => {
  editor.text = nesting(parent, child);
});
const targetTypes = new ShapeTree('target-shape', (parent, child) => {
  editor.text = `${editor.text} | ${nesting(parent, child)}`;
});

/** @param {string} parent @param {string} child */
function nesting(parent, child) {
  return `MUTATE ${find('group', HTMLInputElement).checked ? `(GROUP ${parent})` : parent} [ ${child} ]`;
}

/** @returns {api.Question} */
function question() {
  return { document: chooser.selectedIndex, guard: editor.text, selected,
    stop: time.valueAsNumber ? time.valueAsNumber - 1 : null,
    leastProbability: probability.valueAsNumber,
    sourceFolds: source.folds, resultFolds: result.folds };
}

/** One question is on its way at a time, so a slow document never builds a queue. */
async function refresh() {
  isOutdated = true;
  if (isBusy) return;
  isBusy = true;
  document.body.ariaBusy = 'true';
  try {
    while (isOutdated) {
      isOutdated = false;
      await update(question());
    }
    status.textContent = '';
  } catch (error) {
    status.textContent = `xmorph explore did not answer. ${error}`;
  }
  isBusy = false;
  document.body.ariaBusy = 'false';
}

/** @param {api.Question} asked */
async function update(asked) {
  const isCurrent = () => asked.guard === editor.text && asked.document === chooser.selectedIndex;
  const rows = await api.rows(asked);
  if (!isCurrent()) return;
  showRows(rows, asked);
  editor.underline(rows.error?.marks.map((mark) => mark.span) ?? []);
  const subject = `${asked.document} ${asked.guard}`;
  if (subject === explained) return;
  const { explanation } = await api.explain(asked);
  if (!isCurrent()) return;
  explained = subject;
  const stage = explanation?.stages.at(-1);
  if (stage) targetTypes.draw(targetShape(stage));
  targetTypes.list.classList.toggle('stale', !stage);
  messages.replaceChildren(...verdict(rows.error, explanation));
}

/** @param {api.Rows} rows @param {api.Question} asked */
function showRows(rows, asked) {
  source.draw(rows.source, described(), null);
  if (rows.result) result.draw(rows.result, described(), asked.selected);
  result.list.classList.toggle('stale', !rows.result);
  download.disabled = !rows.result;
  if (revealed !== asked.selected) source.scrollToMarked();
  revealed = asked.selected;
  find('sources', HTMLElement).textContent = asked.selected ? origin(rows) : '';
}

/** @param {api.Rows} rows */
function origin({ marked, hasMoreSources }) {
  if (hasMoreSources) return `The first ${marked} of its sources are marked`;
  return marked ? `It comes from ${marked} element${marked > 1 ? 's' : ''}` : 'It is new, and has no source';
}

/** @param {?api.Failure} error @param {api.Explanation} [explanation] */
function verdict(error, explanation) {
  const risks = explanation?.stages.flatMap((stage) => stage.risks) ?? [];
  const hint = described().shape.hints.length
    ? ['Some attributes look like time or probability; `xmorph shape` suggests the flags.'] : [];
  const notes = [...(explanation?.notes ?? []), ...hint].map((note) => make('p', 'quiet', note));
  if (!error) {
    const surprises = explanation?.stages.some((stage) => stage.surprises.length);
    const warnings = [
      ...risks.length ? ['⚠ CAST allows this guard to change what the data says.'] : [],
      ...surprises ? ['⚠ This guard may not do what you mean.'] : [],
    ].map((warning) => make('p', 'warning', warning));
    return [...warnings.length ? warnings : [make('p', 'good', '✓ The loss check finds no risk.')], ...notes];
  }
  const parts = [make('p', 'error', error.cause), make('p', 'quiet', error.remedy)];
  if (error.kind !== 'loss' || risks.some((risk) => risk.kind === 'forbidden')) return parts;
  const allow = make('button', '', 'Allow it with CAST');
  allow.addEventListener('click', () => {
    editor.text = `CAST (${editor.text})`;
    editor.input.focus();
  });
  return [...parts, allow];
}

function showSliders() {
  const { stops, hasProbability } = described();
  const stop = stops[time.valueAsNumber - 1];
  const instant = stop ? stop.label || `before ${stops[1].label}` : stops.length ? 'any' : 'none stated';
  const least = probability.valueAsNumber ? `at least ${probability.value}` : hasProbability ? 'any' : 'none stated';
  time.ariaValueText = find('time-label', HTMLOutputElement).value = instant;
  probability.ariaValueText = find('probability-label', HTMLOutputElement).value = least;
  document.body.classList.toggle('at-instant', Boolean(stop));
  document.body.style.setProperty('--instant', `${100 * (stop?.place ?? 0)}%`);
}

function open() {
  const { name, guard, shape, stops, hasProbability } = described();
  document.title = `${name} · xmorph`;
  Object.assign(time, { max: String(stops.length), value: '0', disabled: !stops.length });
  Object.assign(probability, { value: '0', disabled: !hasProbability });
  showSliders();
  sourceTypes.draw(sourceShape(shape.types));
  source.folds = {};
  result.show([], '');
  editor.labels = [...new Set([...labels(shape.types), ...shape.types.map((type) => type.path)])];
  editor.text = guard;
}

function command() {
  const { cast, input, arguments: rest } = described();
  /** @param {string} word */
  const quote = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  const words = ['xmorph', 'transform', ...(cast ? ['--cast'] : []), editor.text, ...rest];
  return words.map(quote).join(' ') + (input ? ` <<'XML'\n${input}XML\n` : '');
}

chooser.append(...documents.map(({ name }) => new Option(name)));
chooser.addEventListener('change', open);
for (const slider of [time, probability]) {
  slider.addEventListener('input', () => {
    showSliders();
    refresh();
  });
}
find('copy', HTMLButtonElement).addEventListener('click', () => {
  navigator.clipboard.writeText(command()).then(() => 'Copied', () => command())
    .then((text) => (status.textContent = text));
});
download.addEventListener('click', () => {
  Object.assign(document.createElement('a'), { href: api.downloadAddress(question()), download: 'result.xml' }).click();
});
open();
