// Words that mark a missing value among numbers, but may be a label among labels.
import { visibleText } from '../formula/levels.js';
import type { DataFile } from './data-file.js';
import type { MissingMarks } from './missing.js';

/** As a rule a treatment, or the lowest grade. */
const NOTHING = /^(?:none|nil)$/i;
/** Sodium, and two names. No program writes a missing value in this case. */
const PROPER_NAME = /^Na[nt]?$/;
/** Beside these, NA is North America. */
const REGION = /^(?:AF|AN|AS|EU|OC|SA|AP|LA|ME|APAC|APJ|ASIA|EMEA|LATAM|MEA|MENA|ROW)$/;

type Declared = Pick<DataFile, 'missingValues'>;

export function meansNothing({ missingValues = [] }: Declared, cell: string): boolean {
  const isDeclared = (mark: string) => mark.toLowerCase() === cell.toLowerCase();
  return NOTHING.test(cell) && !missingValues.some(isDeclared);
}

/** Of a cell that is none of its column's levels. An undeclared None is refused, and not dropped. */
export function isMissingLabel(file: Declared, missing: MissingMarks, cell: string): boolean {
  return missing.has(visibleText(cell)) && !meansNothing(file, cell);
}

/** To declare NA missing says nothing of Na. */
export function isProperName({ missingValues = [] }: Declared, cell: string): boolean {
  return PROPER_NAME.test(cell) && !missingValues.includes(cell);
}

/** Whether NA would be Namibia or North America among these labels. */
export function arePlaces(labels: readonly string[]): boolean {
  if (labels.length === 0 || !labels.every((label) => /^[A-Z]{2,5}$/.test(label))) return false;
  const countries = new Intl.DisplayNames('en', { type: 'region', fallback: 'none' });
  return labels.every((label) => REGION.test(label) || (label.length === 2 && countries.of(label)));
}

/** Whether a mark that the block does not declare could be one more of these labels. */
export function mayBeLabel(file: Declared, mark: string, labels: readonly string[]): boolean {
  if (file.missingValues?.includes(mark)) return false;
  if (mark === 'NA') return labels.every((label) => /^[A-Z][A-Z\d]*$/.test(label));
  return PROPER_NAME.test(mark) || /^(?:na|null|missing)$/i.test(mark);
}
