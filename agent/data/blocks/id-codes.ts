import { InputError } from '../../base/errors.js';
import { counted, quote } from '../../base/wording.js';
import { MAX_ROWS } from '../limits.js';
import { isMissing } from '../missing.js';
import { bare, canonical, doubtAbout } from './ids.js';
import { cellError, detached, lineOrRow, type NamedTable } from './named-table.js';

/** What `points.csv` puts before an id that a spreadsheet would run, such as -A1. */
const MARK_OF_TEXT = /^'(?=[=+\-@])/;

/** Numbers the ids that index unknowns, in the order of first mention. */
export class IdCodes {
  readonly ids: string[] = [];
  private readonly byId = new Map<string, number>();
  /** Of ids that were written otherwise than they are kept, such as 17.0. */
  private readonly bySpelling = new Map<string, number>();
  private hasNotedDoubt = false;

  constructor(
    private readonly source: string,
    private readonly notes: Set<string>,
    private readonly areNumeric = false,
  ) {}

  codeOf(cell: string, rowNumber: number, line?: number): number {
    const known = this.bySpelling.get(cell) ?? this.byId.get(cell);
    if (known !== undefined) return known;
    if (this.byId.size + this.bySpelling.size >= MAX_ROWS) {
      throw new InputError(
        `${this.source} has more than ${counted(MAX_ROWS, 'id')}. Divide it among more blocks or agents.`,
      );
    }
    const written = canonical(cell.replace(MARK_OF_TEXT, ''));
    const id = detached(this.areNumeric ? bare(written) : written);
    const code = this.byId.get(id) ?? this.ids.push(id) - 1;
    this.byId.set(id, code);
    if (id !== cell) this.bySpelling.set(detached(cell), code);
    const note = (doubt: string) =>
      this.notes.add(
        `${this.source}, ${lineOrRow(line, rowNumber)}: the id ${quote(cell)} ${doubt}`,
      );
    const doubt = id === cell || this.hasNotedDoubt ? undefined : doubtAbout(cell);
    if (doubt) note(doubt);
    this.hasNotedDoubt ||= doubt !== undefined;
    // Only a note, since NA is also Namibia.
    if (isMissing(id)) note('is an id like any other. If it is not known, leave its cell empty.');
    return code;
  }
}

export function missingId({ name }: NamedTable, row: string, column: string): Error {
  return cellError(
    name,
    row,
    column,
    'the id is missing. Fill it in, or set "missing: drop" to leave out such rows.',
  );
}
