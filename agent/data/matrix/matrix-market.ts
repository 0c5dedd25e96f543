import type { SparseMatrix } from '../../algebra/sparse-matrix.js';
import { InputError } from '../../base/errors.js';
import { counted, quote } from '../../base/wording.js';
import { type DataFile, errorAt, notFinite, type ShapeCheck } from '../data-file.js';
import { CHUNK_BYTES } from '../limits.js';
import { linesOf, readText, splitFirstLine } from '../lines.js';
import { MissingMarks } from '../missing.js';
import { parsePlain } from '../number-text.js';
import { PlainLines } from '../table/plain-lines.js';
import { Entries } from './entries.js';
import { type Banner, type MarketHeader, parseBanner, parseSize } from './market-header.js';

/** Spaces part the words, but for the one that Fortran puts in an exponent: 1.5E 03. */
const GAP = /(?<![\d.][eE])\s+/;

/** Reads the format of https://math.nist.gov/MatrixMarket/formats.html. */
export async function readMatrixMarket(file: DataFile, check?: ShapeCheck): Promise<SparseMatrix> {
  let banner: Banner | undefined;
  let body: Body | undefined;
  let line = 0;
  const readLine = (padded: string): void => {
    const text = padded.trim();
    if (text === '') return;
    if (!banner) banner = parseBanner(file, line, text);
    else if (text.startsWith('%')) return;
    else if (body) body.read(line, text);
    else {
      const header = parseSize(file, line, text, banner);
      check?.(header.rowCount, header.columnCount);
      body = new Body(file, header);
    }
  };
  for await (let text of readText(file, () => line)) {
    const hasHeader = !body;
    while (!body && text !== '') {
      const [first, rest] = splitFirstLine(text);
      line++;
      readLine(first);
      text = rest;
    }
    // A small file is not worth starting the scanner.
    const lineCount = hasHeader && text.length < CHUNK_BYTES / 2 ? 0 : body?.readPlain(text);
    if (lineCount) line += lineCount;
    else {
      for (const padded of linesOf(text)) {
        line++;
        readLine(padded);
      }
    }
  }
  if (body) return body.finish();
  throw new InputError(`${file.name} ends before the line with the matrix's size. Copy it again.`);
}

/** The lines after the header, each with one entry. */
class Body {
  private readonly entries: Entries;
  /** What each line must hold. */
  private readonly parts: string[];
  private readonly plainLines: PlainLines;
  private count = 0;
  private row: number;
  private column = 0;
  private readonly missing: MissingMarks;
  /** A skew-symmetric array's values wait, since only their count shows if the diagonal is there. */
  private readonly waiting?: number[];
  private hasDiagonal: boolean;

  constructor(
    private readonly file: DataFile,
    private readonly header: MarketHeader,
  ) {
    this.entries = new Entries(file, header.rowCount, header.columnCount);
    const indices = header.isVector ? ['a row'] : ['a row', 'a column'];
    this.parts = [...(header.isArray ? [] : indices), ...(header.isPattern ? [] : ['a value'])];
    const columns = [...this.parts.keys()];
    this.plainLines = new PlainLines(
      { width: columns.length, delimiter: ' ', numeric: columns },
      { numberColumns: columns, mark: '.' },
    );
    this.missing = new MissingMarks(file);
    this.hasDiagonal = header.mirror >= 0;
    if (header.isArray && header.mirror < 0) this.waiting = [];
    this.row = this.firstRow();
  }

  read(line: number, text: string): void {
    const { file, header, parts } = this;
    if (++this.count > header.entryCount + (this.waiting ? header.rowCount : 0)) {
      const problem = `there are more entries than the ${header.entryCount} that the header states.`;
      throw errorAt(file, line, `${problem} Correct the line with the size.`);
    }
    const words = this.parts.length === 1 && !/\s/.test(text) ? [text] : text.split(GAP);
    if (words.length !== parts.length) {
      const problem = `${quote(text)} has ${counted(words.length, 'part')}.`;
      throw errorAt(file, line, `${problem} Each line should have ${parts.join(' and ')}.`);
    }
    if (!header.isArray) {
      this.row = this.index(line, words[0], 'row', header.rowCount);
      if (!header.isVector) this.column = this.index(line, words[1], 'column', header.columnCount);
    }
    const value = header.isPattern ? 1 : this.value(line, words[words.length - 1]);
    if (this.waiting) this.waiting.push(value);
    else this.add(value);
  }

  /** Reads whole lines, if each is plainly an entry with no fault, and gives their count. Otherwise 0. */
  readPlain(text: string): number {
    const { header, parts } = this;
    const isUsual = !this.waiting && !this.missing.hasNumbers && !text.includes('"');
    const scanned = isUsual ? this.plainLines.scan(text) : undefined;
    if (!scanned || scanned.isPlain.includes(0)) return 0;
    const { numbers, isPlain } = scanned;
    const end = isPlain.length * parts.length;
    const hasColumns = !header.isArray && !header.isVector;
    const fits =
      this.count + isPlain.length <= header.entryCount &&
      (header.isArray || areIndices(numbers, 0, end, parts.length, header.rowCount)) &&
      (!hasColumns || areIndices(numbers, 1, end, parts.length, header.columnCount));
    if (!fits) return 0;
    for (let at = 0; at < end; at += parts.length) {
      if (!header.isArray) this.row = (numbers[at] | 0) - 1;
      if (hasColumns) this.column = (numbers[at + 1] | 0) - 1;
      this.add(header.isPattern ? 1 : numbers[at + parts.length - 1]);
    }
    this.count += isPlain.length;
    return isPlain.length;
  }

  private add(value: number): void {
    const { header } = this;
    this.entries.add(this.row, this.column, value);
    if (header.mirror !== 0 && this.row !== this.column) {
      this.entries.addMirror(this.row, this.column, header.mirror * value);
    }
    if (header.isArray && ++this.row === header.rowCount) {
      this.column++;
      this.row = this.firstRow();
    }
  }

  finish(): Promise<SparseMatrix> {
    if (this.waiting) this.placeSkew(this.waiting);
    if (this.count === this.header.entryCount) return this.entries.toMatrix();
    throw new InputError(
      `${this.file.name} ends after ${this.count} of the ${this.header.entryCount} entries that its header states. Copy it again, or correct the line with the size.`,
    );
  }

  /** The format leaves the diagonal out, but some programs write its zeros. */
  private placeSkew(values: readonly number[]): void {
    const { file, header } = this;
    this.hasDiagonal = values.length > header.entryCount;
    this.row = this.firstRow();
    const isWhole = values.length === header.entryCount + header.rowCount;
    for (const value of values) {
      if (this.hasDiagonal && (!isWhole || (this.row === this.column && value !== 0))) {
        throw new InputError(
          `${file.name} has more entries than the ${header.entryCount} that its header states. Correct the line with the size, or the symmetry.`,
        );
      }
      this.add(value);
    }
    if (!this.hasDiagonal) return;
    this.count = header.entryCount;
    file.notes?.add(
      `${file.name}: skipped the zeros of the diagonal, which a skew-symmetric array should leave out.`,
    );
  }

  /** An array runs down its columns; with a symmetry, from the diagonal or just below it. */
  private firstRow(): number {
    const { mirror } = this.header;
    if (mirror === 0) return 0;
    return this.hasDiagonal ? this.column : this.column + 1;
  }

  private index(line: number, word: string, name: string, count: number): number {
    const index = parsePlain(word) ?? 0;
    if (Number.isInteger(index) && index >= 1 && index <= count) return index - 1;
    const problem = `the ${name} ${quote(word)} is out of range.`;
    throw errorAt(this.file, line, `${problem} It should be a whole number from 1 to ${count}.`);
  }

  private value(line: number, word: string): number {
    let value = parsePlain(word);
    if (value === undefined ? this.missing.has(word) : this.missing.hasNumber(value))
      value = Number.NaN;
    if (value === undefined) {
      const cure = 'Write it with a decimal point, like -1.5e3.';
      throw errorAt(this.file, line, `${quote(word)} is not a number. ${cure}`);
    }
    const problem = notFinite(value, this.file.missing, this.file.holdsSigmas);
    if (problem) throw errorAt(this.file, line, `${quote(word)} ${problem}`);
    return value;
  }
}

function areIndices(numbers: Float64Array, from: number, to: number, step: number, most: number) {
  for (let at = from; at < to; at += step) {
    if (!Number.isInteger(numbers[at]) || numbers[at] < 1 || numbers[at] > most) return false;
  }
  return true;
}
