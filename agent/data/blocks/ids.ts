import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { isMissing } from '../missing.js';
import { detached, lineOrRow } from './named-table.js';
import type { Row } from './source.js';

/** Programs that hold ids as floats write 17 as 17.0. With three zeros it could be 17,000. */
const WHOLE_FLOAT = /^(-?\d+)[.,]00?$/;
/** R writes 100000 as 1e+05. With no sign, 2E10 may be a well on a plate. */
const SCIENTIFIC = /^([1-9])(?:[.,](\d+))?e\+(\d\d)$/i;
/** A spreadsheet shows six digits of a number from 10¹¹ on, and a float holds 15. */
const ROUNDED = /^\d[.,]\d+(?:E\+1[1-4]|[eE]\+(?:1[5-9]|[2-9]\d))$/;
/** What keeps a spreadsheet from taking an id for a number. */
const SHIELDED = /^(?:="(.*)"|'(\d+))$/;
/** Text that was copied from a page has these where it shows spaces. */
const NO_BREAK_SPACE = /[\u00a0\u202f]/g;
const GROUPED = /^[1-9]\d{0,2}(?:[,.'’\s]\d{3})+$/;

const ROUNDED_CURE =
  'looks like a long id that a spreadsheet or a float has rounded. Export the column again, as text.';

/** The ids of a table's rows. They are text, and case counts. */
export class Ids {
  private readonly positions = new Map<string, number>();
  /** Of a table that is not a file, the rows' numbers. */
  private readonly lines: number[] = [];
  private bare?: Map<string, number>;
  private hasNotedDoubt = false;

  constructor(
    private readonly name: string,
    private readonly notes: Set<string>,
    private readonly areNumeric = false,
  ) {}

  add({ id = '', line }: Row, rowNumber: number): void {
    const place = (number: number) => lineOrRow(line && number, number);
    const here = line ?? rowNumber;
    const text = detached(this.areNumeric ? bare(canonical(id)) : canonical(id));
    const earlier = this.positions.get(text);
    if (earlier !== undefined) {
      const cure = ROUNDED.test(id) ? `It ${ROUNDED_CURE}` : 'Give each row an id of its own.';
      throw new InputError(
        `${this.name}, ${place(here)}: the id ${quote(id)} is a duplicate of that on ${place(this.lines[earlier])}. ${cure}`,
      );
    }
    const doubt = text === id || this.hasNotedDoubt ? undefined : doubtAbout(id);
    if (doubt) this.notes.add(`${this.name}, ${place(here)}: the id ${quote(id)} ${doubt}`);
    this.hasNotedDoubt ||= doubt !== undefined;
    this.positions.set(text, this.lines.length);
    this.lines.push(here);
  }

  positionOf(id: string): number | undefined {
    return this.barePositions().get(
      this.bare === this.positions ? canonical(id) : bare(canonical(id)),
    );
  }

  /**
   * The rows' positions in the order of their ids, which no locale affects, and the ids' digest.
   * Where the holders need not have the same ids, nothing shows that 007 is 7, so `isExact` is set.
   */
  async sort(isExact = false): Promise<{ order: Int32Array; ids: string[]; digest: Uint8Array }> {
    const written = [...this.positions.keys()];
    const positions = isExact ? this.positions : this.barePositions();
    if (isExact) this.noteDoubtfulLinks(written);
    const sorted = [...positions.keys()].sort();
    const hash = (await import('node:crypto')).createHash('sha256');
    // With its length before it, no id can pass for the end of one and the start of the next.
    for (const id of sorted) hash.update(`${id.length}:${id}`);
    const order = Int32Array.from(sorted, (id) => positions.get(id) as number);
    return {
      order,
      ids: Array.from(order, (at) => written[at]),
      digest: new Uint8Array(hash.digest()),
    };
  }

  private noteDoubtfulLinks(ids: readonly string[]): void {
    const dressed = ids.find((id) => bare(id) !== id);
    if (dressed !== undefined) {
      this.notes.add(
        `${this.name}: ids such as ${quote(dressed)} are linked as they are written, and not to ${quote(bare(dressed))}. Every site must write them alike, or set "numericIds: true".`,
      );
    }
    // Only a note, since NA is also Namibia.
    const unknown = ids.find(isMissing);
    if (unknown !== undefined) {
      this.notes.add(
        `${this.name}: the id ${quote(unknown)} is linked like any other. If it means that the id is not known, remove its row.`,
      );
    }
  }

  /** By their bare forms, unless two would then be one. */
  private barePositions(): Map<string, number> {
    if (this.bare) return this.bare;
    const positions = new Map<string, number>();
    for (const [id, position] of this.positions) positions.set(bare(id), position);
    this.bare = positions.size === this.positions.size ? positions : this.positions;
    const changed = [...this.positions.keys()].find((id) => !this.bare?.has(id));
    if (changed !== undefined) {
      this.notes.add(
        `${this.name}: ids such as ${quote(changed)} also match ${quote(bare(changed))}.`,
      );
    }
    return this.bare;
  }
}

/** The spellings that can mean nothing else. */
export function canonical(id: string): string {
  const [, whole, fraction = '', exponent] = SCIENTIFIC.exec(id) ?? [];
  if (whole && fraction.length <= Number(exponent))
    return whole + fraction.padEnd(Number(exponent), '0');
  return id
    .normalize()
    .replace(NO_BREAK_SPACE, ' ')
    .replace(SHIELDED, '$1$2')
    .replace(WHOLE_FLOAT, '$1');
}

/** Completes a note on an id whose canonical spelling is a guess. */
export function doubtAbout(id: string): string | undefined {
  if (!SCIENTIFIC.test(id)) return undefined;
  return ROUNDED.test(id) ? ROUNDED_CURE : `was taken for ${canonical(id)}.`;
}

/** What is left of an id that went through a number: no leading zeros, and no groups of digits. */
export function bare(id: string): string {
  return GROUPED.test(id) ? id.replace(/\D/g, '') : id.replace(/^0+(?=\d+$)/, '');
}
