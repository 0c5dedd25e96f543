import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import type { Sheet } from '../workbook/sheet.js';

/** What a table calls its columns. */
export interface Headings {
  /** From the header row or the `header` option. */
  readonly names?: readonly string[];
  readonly headerLine?: number;
  /** The cells that every row must have. */
  readonly width: number;
  /** Where else a column might be. */
  readonly hint?: string;
  /** If the table is one of a workbook. */
  readonly sheet?: Sheet;
}

export class MissingColumn extends InputError {
  constructor(
    message: string,
    readonly column: string,
  ) {
    super(message);
  }
}

/** Names that a message lists. */
const SHOWN_NAMES = 20;

/** What is left of a name without its case, its padding and its Unicode variants. */
export function folded(name: string): string {
  return name.normalize('NFKC').trim().replace(/\s+/g, ' ').toUpperCase().toLowerCase();
}

/** As in `id`, `patient_id`, `PatientID` and `Case no.`. */
export function isIdHeading(name: string): boolean {
  return (
    /(?:^|[\s_.-])(?:id|key|no|nr|index|idx|uuid|mrn|seqn|usubjid|subjid)\.?$|^id[\s_.-]/i.test(
      name,
    ) ||
    /^(?:subject|patient|participant|record|obs|row|case|#)$/i.test(name) ||
    /[a-z]I[Dd]$/.test(name)
  );
}

const exact = (name: string): string => name.trim().normalize();

/** Those of `names` that have a heading. One that spells another name exactly is that name's. */
export function presentIn(
  headings: readonly string[],
  names: readonly string[],
  others: readonly string[],
): string[] {
  const spelt = new Set(headings.map(exact));
  const taken = new Set([...names, ...others].map(exact));
  const free = new Set([...spelt].filter((heading) => !taken.has(heading)).map(folded));
  return names.filter((name) => spelt.has(exact(name)) || free.has(folded(name)));
}

/** The column of each name. An exact match beats one in another case, so `t` and `T` can differ. */
export function findColumns(file: DataFile, layout: Headings, wanted: readonly string[]): number[] {
  const names = layout.names ?? [];
  const byExact = columnsBy(names, exact);
  const byFolded = columnsBy(names, folded);
  const source = layout.headerLine ? `the header on line ${layout.headerLine}` : '"header"';
  const takenBy = new Map<number, string>();
  const columns = wanted.map((name) => {
    const [column, repeat] = byExact.get(exact(name)) ?? byFolded.get(folded(name)) ?? [];
    if (column === undefined) throw notFound(file, layout, name, source);
    if (repeat !== undefined) {
      throw new InputError(
        `${file.name}: ${source} has ${quote(name)} twice, as columns ${column + 1} and ${repeat + 1}. Rename one of them.`,
      );
    }
    const rival = takenBy.get(column) ?? name;
    if (rival !== name) {
      throw new InputError(
        `${file.name}: ${quote(rival)} and ${quote(name)} both match column ${column + 1} of ${source}. Give each a column of its own.`,
      );
    }
    takenBy.set(column, name);
    return column;
  });
  layout.sheet?.checkColumns(layout, columns);
  return columns;
}

function columnsBy(names: readonly string[], keyOf: (name: string) => string) {
  const columns = new Map<string, number[]>();
  names.forEach((name, column) => {
    const key = keyOf(name);
    if (!columns.get(key)?.push(column)) columns.set(key, [column]);
  });
  return columns;
}

function notFound(file: DataFile, layout: Headings, name: string, source: string): InputError {
  const problem = `${file.name} has no column ${quote(name)}`;
  const elsewhere = layout.hint ? ` ${layout.hint}` : '';
  if (!layout.names) {
    return new MissingColumn(
      `${problem}: it seems to have no header row. Add one, or name all its ${layout.width} columns in the block, with "header: [...]".${elsewhere}`,
      name,
    );
  }
  const shown = layout.names.slice(0, SHOWN_NAMES).map(quote).join(', ');
  const more = layout.names.length > SHOWN_NAMES ? ', …' : '';
  const isGarbled = /\P{ASCII}/u.test(name) && /\P{ASCII}/u.test(layout.names.join(''));
  const cure = isGarbled
    ? 'Correct the name, or set the file\'s "encoding", such as windows-1250.'
    : 'Correct the name, in the file or where it is asked for.';
  return new MissingColumn(`${problem}: ${source} has ${shown}${more}. ${cure}${elsewhere}`, name);
}
