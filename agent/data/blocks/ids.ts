import { InputError } from '../../errors.js';
import { quote } from '../../wording.js';
import type { Row } from './source.js';

/** Programs that hold ids as floats write 17 as 17.0. With three zeros it could be 17,000. */
const WHOLE_FLOAT = /^(-?\d+)[.,]00?$/;

/** The ids of a table's rows. They are text: 007 is not 7, and case counts. */
export class Ids {
  private readonly positions = new Map<string, number>();
  private readonly lines: (number | undefined)[] = [];

  constructor(private readonly name: string) {}

  add({ id = '', line }: Row): void {
    // A copy, since a slice would keep the whole file's text in memory.
    const text = Buffer.from(canonical(id)).toString();
    const earlier = this.positions.get(text);
    if (earlier !== undefined) {
      throw new InputError(
        `${this.name}, line ${line}: the id ${quote(id)} is a duplicate of that on line ${this.lines[earlier]}. Give each row an id of its own.`,
      );
    }
    this.positions.set(text, this.lines.length);
    this.lines.push(line);
  }

  positionOf(id: string): number | undefined {
    return this.positions.get(canonical(id));
  }

  /** The rows' positions in the order of their ids, which no locale affects, and the ids' digest. */
  async sort(): Promise<{ order: Int32Array; ids: string[]; digest: Uint8Array }> {
    const ids = [...this.positions.keys()].sort();
    const hash = (await import('node:crypto')).createHash('sha256');
    // With its length before it, no id can pass for the end of one and the start of the next.
    for (const id of ids) hash.update(`${id.length}:${id}`);
    return {
      order: Int32Array.from(ids, (id) => this.positions.get(id) as number),
      ids,
      digest: new Uint8Array(hash.digest()),
    };
  }
}

function canonical(id: string): string {
  return id.normalize().replace(WHOLE_FLOAT, '$1');
}
