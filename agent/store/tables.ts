// The CSV files of a run. Numbers read back to the same bits, and text stays text.

import { textCell } from '../base/csv.js';
import type { RejectedRow } from '../fit/rejection.js';
import { indexedName, splitIndexedName } from '../formula/equations.js';
import { hasPlane, type Points } from '../models/equations/points.js';
import type { BlockResiduals } from '../models/residuals.js';
import type { Result } from '../result/result.js';

/** A long table is made and written in pieces of about this many characters. */
const PIECE_LENGTH = 2 ** 16;

export const numberCell = (value: number): string => (Number.isFinite(value) ? String(value) : '');

export function* inPieces(lines: Iterable<string>): Generator<Uint8Array> {
  let piece = '';
  for (const line of lines) {
    piece += `${line}\n`;
    if (piece.length < PIECE_LENGTH) continue;
    yield Buffer.from(piece);
    piece = '';
  }
  yield Buffer.from(piece);
}

/** Of a number in an id, for sorting. */
const MOST_DIGITS = 16;
const ELLIPSE_HEADINGS = ['semiMajor', 'semiMinor', 'angle'];

/** B2 before B10, and alike in every locale. */
function inNaturalOrder(ids: Iterable<string>): string[] {
  const keyOf = (id: string) => id.replace(/\d+/g, (digits) => digits.padStart(MOST_DIGITS, '0'));
  return Array.from(ids, (id) => ({ id, key: keyOf(id) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ id }) => id);
}

function idsOf(solution: Result['solution'], { names, fixed }: Points): Set<string> {
  const ids = new Set<string>();
  for (const unknown of [...Object.keys(fixed), ...Object.keys(solution)]) {
    const parts = splitIndexedName(unknown);
    if (parts && names.includes(parts.name)) ids.add(parts.id);
  }
  return ids;
}

/** By id, a value for each of the indexed names. */
export function valuesByPoint({ solution }: Result, points: Points): Map<string, number[]> {
  const { names, fixed } = points;
  const valueNamed = (unknown: string) => solution[unknown] ?? fixed[unknown];
  return new Map(
    Array.from(idsOf(solution, points), (id) => [
      id,
      names.map((name) => valueNamed(indexedName(name, id))),
    ]),
  );
}

/** One row for each id. It can serve as a table of points. */
export function pointsCsv(
  { solution, standardErrors, format }: Result,
  points: Points,
): Iterable<Uint8Array> {
  const { names, fixed, ellipses = {} } = points;
  const ids = idsOf(solution, points);
  const errorHeadings = standardErrors ? names.map((name) => `${name}StandardError`) : [];
  const ellipseHeadings = standardErrors && hasPlane(names, format) ? ELLIPSE_HEADINGS : [];
  // An unknown such as angle[id] keeps its own heading, or the table could not be read back.
  const apart = (heading: string): string =>
    names.some((name) => name.toLowerCase() === heading.toLowerCase())
      ? apart(`${heading}_`)
      : heading;
  function* lines(): Generator<string> {
    const last = ['fixed', ...errorHeadings, ...ellipseHeadings].map(apart);
    yield [apart('id'), ...names, ...last].map(textCell).join(',');
    for (const id of inNaturalOrder(ids)) {
      const unknowns = names.map((name) => indexedName(name, id));
      const ellipse = Object.hasOwn(ellipses, id) ? ellipses[id] : [];
      yield [
        textCell(id),
        ...unknowns.map((unknown) => solution[unknown] ?? fixed[unknown]),
        textCell(names.filter((_, at) => unknowns[at] in fixed).join(' ')),
        ...errorHeadings.map((_, at) => standardErrors?.[unknowns[at]]),
        ...ellipseHeadings.map((_, at) => ellipse[at]),
      ].join(',');
    }
  }
  return inPieces(lines());
}

export const residualsCsv = (blocks: readonly BlockResiduals[]): Iterable<Uint8Array> =>
  inPieces(
    residualLines(
      blocks,
      blocks.some(({ equations }) => equations),
    ),
  );

/** With `hasLists`, a last column names the equation. */
export function* residualLines(
  blocks: readonly BlockResiduals[],
  hasLists: boolean,
): Generator<string> {
  yield `file,row,key,residual,leverage,standardised${hasLists ? ',equation' : ''}`;
  for (const { file, rows, keys, equations, residuals, leverages, standardised } of blocks) {
    const name = textCell(file);
    for (let k = 0; k < rows.length; k++) {
      const figures = [residuals[k], leverages[k], standardised[k]].map(numberCell);
      if (hasLists) figures.push(textCell(equations?.[k] ?? ''));
      yield `${name},${rows[k]},${keys ? textCell(keys[k]) : ''},${figures.join(',')}`;
    }
  }
}

export function rejectedLines(rejected: readonly RejectedRow[]): string[] {
  const lines = rejected.map(
    ({ file, row, key = '', equation = '', residual, standardised, isTied }) =>
      [
        textCell(file),
        row,
        textCell(key),
        textCell(equation),
        residual,
        standardised,
        isTied ? 'yes' : 'no',
      ].join(','),
  );
  return ['file,row,key,equation,residual,standardised,tied', ...lines];
}

/** A row for each of `names`. The first column has its name, and the header those of `columns`. */
export function covarianceCsv(
  names: readonly string[],
  columns: readonly string[],
  rows: readonly Float64Array[],
): Iterable<Uint8Array> {
  function* lines(): Generator<string> {
    yield ['name', ...columns.map(textCell)].join(',');
    for (const [k, name] of names.entries()) {
      yield [textCell(name), ...Array.from(rows[k], numberCell)].join(',');
    }
  }
  return inPieces(lines());
}
