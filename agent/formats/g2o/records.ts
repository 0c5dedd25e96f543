// The lines of a g2o file, one record each: a tag, its ids, and its numbers.

import { counted, quote } from '../../base/wording.js';
import { type DataFile, errorAt } from '../../data/data-file.js';
import { readLines } from '../../data/lines.js';
import { parsePlain } from '../../data/number-text.js';
import { PLANE } from './plane.js';
import { SOLID } from './solid.js';
import type { Space } from './space.js';

const FIX = 'FIX';
/** Enough for any 64-bit key. */
const ID = /^[+-]?\d{1,20}$/;
const PLAIN_ID = /^(?:0|[1-9]\d{0,19})$/;

/** Takes each record, with the number and the text of its line. */
export interface Visitor {
  vertex(id: string, pose: ArrayLike<number>, line: number, text: string): void;
  /** `information` is an upper triangle, row by row, and is used again for the next edge. */
  edge(
    ids: readonly string[],
    pose: ArrayLike<number>,
    information: Float64Array,
    line: number,
    text: string,
  ): void;
  fix(id: string, line: number): void;
}

interface Layout {
  readonly space: Space;
  readonly idCount: number;
  /** Room for its numbers, and the last of them, which are an edge's information. */
  readonly numbers: Float64Array;
  readonly information: Float64Array;
}

/** Ids are whole numbers, but too long for doubles. As text they have no leading zeros. */
export function compareIds(a: string, b: string): number {
  const [isNegative, isOtherNegative] = [a[0] === '-', b[0] === '-'];
  if (isNegative !== isOtherNegative) return isNegative ? -1 : 1;
  return (isNegative ? -1 : 1) * (a.length - b.length || Number(a > b) - Number(a < b));
}

/** Gives the space of the file's poses, or undefined if it has none. */
export async function readRecords(file: DataFile, visitor: Visitor): Promise<Space | undefined> {
  const reader = new RecordReader(file, visitor);
  for await (const lines of readLines(file)) for (const text of lines) reader.take(text);
  return reader.first?.space;
}

class RecordReader {
  /** The first vertex or edge. */
  first?: { readonly space: Space; readonly line: number };
  private line = 0;
  private readonly layouts = new Map<string, Layout>();

  constructor(
    private readonly file: DataFile,
    private readonly visitor: Visitor,
  ) {
    for (const space of [PLANE, SOLID]) {
      const { written, names, vertexTag, edgeTag } = space;
      const layoutOf = (idCount: number, triangle: number): Layout => {
        const numbers = new Float64Array(written.length + triangle);
        return { space, idCount, numbers, information: numbers.subarray(written.length) };
      };
      this.layouts.set(vertexTag, layoutOf(1, 0));
      this.layouts.set(edgeTag, layoutOf(2, (names.length * (names.length + 1)) / 2));
    }
  }

  take(text: string): void {
    const line = ++this.line;
    const comment = text.indexOf('#');
    const words = (comment < 0 ? text : text.slice(0, comment)).match(/\S+/g);
    if (!words) return;
    if (words[0] === FIX) {
      if (words.length === 1) this.refuse(`${FIX} names no pose. Add an id, or remove the line.`);
      for (const word of words.slice(1)) this.visitor.fix(this.idOf(word), line);
      return;
    }
    const { space, idCount, numbers, information } = this.layoutOf(words);
    const ids = words.slice(1, 1 + idCount).map((word) => this.idOf(word));
    for (let k = 0; k < numbers.length; k++) numbers[k] = this.numberOf(words[1 + idCount + k]);
    const pose =
      space.poseOf(numbers) ??
      this.refuse('the quaternion is far from length 1. Write a pose as x y z qx qy qz qw.');
    if (ids[0] === ids[1]) this.refuse(`this edge joins the pose ${ids[0]} to itself. Remove it.`);
    if (idCount === 1) this.visitor.vertex(ids[0], pose, line, text);
    else this.visitor.edge(ids, pose, information, line, text);
  }

  private layoutOf(words: readonly string[]): Layout {
    const [tag] = words;
    const layout =
      this.layouts.get(tag) ??
      this.refuse(
        `${quote(tag)} is not supported. The tags are ${[...this.layouts.keys()].join(', ')} and ${FIX}, with spaces between the values. Convert the line, or put a # before it.`,
      );
    const { space, idCount, numbers, information } = layout;
    this.first ??= { space, line: this.line };
    if (space !== this.first.space) {
      this.refuse(
        `${tag} is ${space.dimension}D, but line ${this.first.line} is ${this.first.space.dimension}D. Keep one kind of pose.`,
      );
    }
    if (words.length === 1 + idCount + numbers.length) return layout;
    const rest =
      information.length > 0
        ? `, and the ${information.length} of the information matrix's upper triangle`
        : '';
    return this.refuse(
      `${tag} has ${counted(words.length - 1, 'value')}, but needs ${idCount + numbers.length}: ${counted(idCount, 'id')}, ${space.written.join(' ')}${rest}. Correct or remove the line.`,
    );
  }

  private idOf(word: string): string {
    if (PLAIN_ID.test(word)) return word;
    if (ID.test(word)) return String(BigInt(word));
    return this.refuse(`${quote(word)} is no id. Write a whole number, of up to 20 digits.`);
  }

  private numberOf(word: string): number {
    const value = parsePlain(word);
    if (value !== undefined && Number.isFinite(value)) return value;
    const cure = word.includes(',') ? 'Write it with a decimal point, and no commas' : 'Correct it';
    return this.refuse(`${quote(word)} is not a finite number. ${cure}.`);
  }

  private refuse(message: string): never {
    throw errorAt(this.file, this.line, message);
  }
}
