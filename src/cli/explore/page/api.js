// The server's answers. Addresses are relative, so each carries the token.

/**
 * @typedef {{ start: number, end: number }} Span Offsets in UTF-8.
 * @typedef {{ kind: string, cause: string, remedy: string, marks: { span: Span }[] }} Failure
 * @typedef {{ name: string, path: string, depth: number, count: number, least: number,
 *   most: number, samples: string[] }} SourceType
 * @typedef {{ name: string, path: string, depth: number, grouping: ?string, is_hidden: boolean,
 *   made_by: ?string, keywords: string[], least: number,
 *   most: number, predicted_count: number, risks: number[] }} TargetType
 * @typedef {{ kind: string, reason: string, is_allowed: boolean }} Risk
 * @typedef {{ target: TargetType[], risks: Risk[], surprises: unknown[] }} Stage
 * @typedef {{ stages: Stage[], notes: string[], is_accepted: boolean }} Explanation
 * @typedef {{ name: string, guard: string, arguments: string[], cast: boolean, input: ?string,
 *   shape: { types: SourceType[], hints: unknown[] }, stops: { label: string, place: number }[],
 *   hasProbability: boolean }} Described
 * @typedef {{ name: string, attributes: string, text: string, time: string,
 *   bars: [number, number][], probability: ?number }} Caption
 * @typedef {{ kind: 'element', key: string, depth: number, caption: Caption, open: ?boolean,
 *   marked: boolean }} ElementRow
 * @typedef {{ kind: 'more', key: string, depth: number, shown: number }} MoreRow
 * @typedef {ElementRow | MoreRow} Row
 * @typedef {{ source: Row[], result: ?Row[], error: ?Failure, hasMoreSources: boolean,
 *   marked: number }} Rows
 * @typedef {Record<string, number>} Folds
 * @typedef {{ document: number, guard: string, stop: ?number, leastProbability: number,
 *   selected: ?string, sourceFolds: Folds, resultFolds: Folds }} Question
 */

/** @param {string} route @param {Question} [question] */
async function ask(route, question) {
  const response = await fetch(route, question && { method: 'POST', body: JSON.stringify(question) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @returns {Promise<Described[]>} */
export const documents = () => ask('documents');

/** @param {Question} question @returns {Promise<{ explanation?: Explanation }>} */
export const explain = (question) => ask('explain', question);

/** @param {Question} question @returns {Promise<Rows>} */
export const rows = (question) => ask('rows', question);

/** @param {Question} question */
export const downloadAddress = ({ document, guard }) =>
  `download?${encodeURIComponent(JSON.stringify({ document, guard }))}`;
