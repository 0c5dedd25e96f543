// Most lines of a large table are plain: a cell for each column, a simple decimal in each column of
// numbers, no quote but round a whole cell, and a first cell that is no comment and no total. Their
// numbers are read from bytes, a batch of lines at once, with no string for a cell.
import { decimals } from '#compiled';
import { WasmProgram } from '../../base/wasm-program.js';
import { CHUNK_BYTES } from '../limits.js';
import type { RowRun, RunSummary } from '../row-run.js';
import type { DecimalMark } from './spelling.js';

/** assembly/decimals.ts says what these do. */
interface Scanner {
  scan(
    text: number,
    end: number,
    runs: number,
    width: number,
    delimiter: number,
    mark: number,
    mayBeNamed: boolean,
    numbers: number,
    flags: number,
  ): number;
  summarise(numbers: number, count: number, width: number, sums: number, sizes: number): void;
}

const program = new WasmProgram<Scanner>(decimals);

/** No byte is this. */
const NO_MARK = -1;

/** It must fit in a byte. */
const LONGEST_RUN = 255;

const MAX_TEXT_BYTES = 4 * CHUNK_BYTES;
/** Where each part lies in the scanner's memory, after its own constants. */
const RUNS = 1 << 12;
const TEXT = RUNS + MAX_TEXT_BYTES;
const FLAGS = TEXT + MAX_TEXT_BYTES;
const NUMBERS = FLAGS + MAX_TEXT_BYTES;
/** A number and its delimiter take two bytes at least. */
const MAX_NUMBERS = MAX_TEXT_BYTES / 2 + 1;
const DOUBLE = Float64Array.BYTES_PER_ELEMENT;

interface LineShape {
  readonly width: number;
  /** One character that no number has in it, but for a decimal comma. */
  readonly delimiter: string;
  /** The columns that mostly hold numbers. Unless the first does, it may hold names. */
  readonly numeric: readonly number[];
}

/** What a reader wants of plain lines. */
export interface PlainColumns {
  /** The columns that are read as numbers, in order and each once. */
  readonly numberColumns: readonly number[];
  /** Until it is known, only whole numbers are plain. */
  readonly mark: DecimalMark | undefined;
}

/** It holds until the next scan. */
interface Scanned {
  /** For each line, 1 if it is plain. */
  readonly isPlain: Uint8Array;
  /** Those of the plain lines, one line after another. */
  readonly numbers: Float64Array;
  summarise(run: RowRun): RunSummary;
}

export class PlainLines {
  private scanner?: { scan: Scanner['scan']; bytes: Buffer } & Omit<Scanned, 'isPlain'>;

  constructor(
    private readonly shape: LineShape,
    private readonly wanted: PlainColumns,
  ) {}

  /** Takes whole lines. Undefined if all of them must be read as text. */
  scan(text: string): Scanned | undefined {
    const { width, delimiter, numeric } = this.shape;
    // A small file's only piece after the first is blank, and is not worth starting the scanner.
    if (width >= MAX_TEXT_BYTES || text.trimStart() === '') return undefined;
    this.scanner ??= this.start();
    if (!this.scanner) return undefined;
    const { scan, bytes, numbers, summarise } = this.scanner;
    const size = bytes.write(text, TEXT, MAX_TEXT_BYTES);
    // A write stops before a character that does not fit, and the longest has four bytes.
    if (size > MAX_TEXT_BYTES - 4) return undefined;
    const { mark = delimiter } = this.wanted;
    const markByte = mark === delimiter ? NO_MARK : mark.charCodeAt(0);
    const between = delimiter.charCodeAt(0);
    const mayBeNamed = numeric[0] !== 0;
    const end = TEXT + size;
    const count = scan(TEXT, end, RUNS, width, between, markByte, mayBeNamed, NUMBERS, FLAGS);
    return { isPlain: bytes.subarray(FLAGS, FLAGS + count), numbers, summarise };
  }

  private start() {
    const { numberColumns } = this.wanted;
    // The sums and the sizes follow the numbers, each with a spare entry.
    const sumsAt = MAX_NUMBERS;
    const sizesAt = sumsAt + numberColumns.length + 1;
    const end = sizesAt + numberColumns.length + 1;
    const instance = program.start(NUMBERS + DOUBLE * end);
    if (!instance) return undefined;
    const bytes = Buffer.from(instance.buffer);
    for (const column of numberColumns.toReversed()) {
      bytes[RUNS + column] = Math.min(bytes[RUNS + column + 1] + 1, LONGEST_RUN);
    }
    const numbers = new Float64Array(instance.buffer, NUMBERS);
    const [sums, sizes] = [numbers.subarray(sumsAt), numbers.subarray(sizesAt)];
    const addressOf = (index: number) => NUMBERS + DOUBLE * index;
    const summarise = ({ start, count, stride }: RowRun): RunSummary => {
      const { exports } = instance;
      numbers.fill(0, sumsAt, end);
      exports.summarise(addressOf(start), count, stride, addressOf(sumsAt), addressOf(sizesAt));
      return { sums, sizes };
    };
    return { scan: instance.exports.scan, bytes, numbers, summarise };
  }
}
