import { CsvError, parse } from 'csv-parse/sync';
import { type DataFile, errorAt } from '../data-file.js';
import { MAX_LINE_LENGTH, MAX_QUOTED_LINES } from '../limits.js';

/** As a delimiter, it stands for any run of spaces and tabs. */
export const SPACES = ' ';

/** One row of a table, as text. */
export interface TableRecord {
  /** The line that it begins on. */
  readonly line: number;
  /** Without their quotes and padding. */
  readonly cells: string[];
  /** The lines as written, if a quoted cell joins several. */
  readonly joined?: readonly string[];
}

/** R writes a quote inside a cell as \", and others as "". */
const WORD = /"((?:\\"|[^"]|"")*)"(?![^ \t])|[^ \t]+/g;

/** Turns lines into records. csv-parse is ten times slower, so it gets only lines that need it. */
export class RecordSplitter {
  /** The lines of a record whose quoted cell is still open. */
  private open: string[] = [];
  private openLine = 0;
  private openLength = 0;

  constructor(
    private readonly file: DataFile,
    private readonly delimiter: string,
  ) {}

  get isInCell(): boolean {
    return this.open.length > 0;
  }

  /** Gives nothing for an empty row, or while a quoted cell goes on. */
  take(line: number, text: string): TableRecord | undefined {
    if (this.isInCell) return this.continueRecord(text);
    const cells = this.split(text) ?? this.splitLiterally(text);
    if (!cells) {
      this.open = [text];
      this.openLine = line;
      this.openLength = text.length;
      return undefined;
    }
    // A lone "" is how a table of one column tells a missing value from an empty line.
    return cells.some((cell) => cell !== '') || text === '""' ? { line, cells } : undefined;
  }

  end(): void {
    if (this.isInCell) throw this.unclosed();
  }

  /** Undefined if a quoted cell is left open. */
  split(text: string): string[] | undefined {
    if (this.delimiter === SPACES) return splitAtSpaces(text.trim());
    if (!text.includes('"')) return splitPlain(text, this.delimiter);
    const pieces = splitPlain(text, this.delimiter, false);
    // Two ditto marks in one line are no pair of quotes.
    const isDitto = (piece: string) => piece === '"' || !piece.includes('"');
    if (this.file.multiline === false && pieces.every(isDitto))
      return splitPlain(text, this.delimiter);
    return (
      joinQuoted(pieces, this.delimiter) ?? this.parseEscaped(text) ?? this.parseQuoted(text, true)
    );
  }

  /** R and MySQL write a quote inside a cell as \". */
  private parseEscaped(text: string): string[] | undefined {
    return text.includes('\\"') ? this.parseQuoted(text.replaceAll('\\"', '""'), false) : undefined;
  }

  /** Where no cell may span lines, a quote that is left open is part of its cell. */
  private splitLiterally(text: string): string[] | undefined {
    if (this.file.multiline !== false) return undefined;
    return joinQuoted(text.split(this.delimiter), this.delimiter, true);
  }

  private continueRecord(text: string): TableRecord | undefined {
    this.open.push(text);
    this.openLength += text.length;
    if (this.open.length > MAX_QUOTED_LINES || this.openLength > MAX_LINE_LENGTH) {
      throw this.unclosed();
    }
    if (!text.replaceAll('""', '').includes('"')) return undefined;
    // Across lines, forgiving a stray quote could swallow whole rows.
    const cells = this.parseQuoted(this.open.join('\n'), false);
    if (!cells) return undefined;
    return { line: this.openLine, cells, joined: this.open.splice(0) };
  }

  /** Undefined if the quotes are not yet closed. */
  private parseQuoted(text: string, forgiving: boolean): string[] | undefined {
    try {
      const records: string[][] = parse(text, {
        delimiter: this.delimiter,
        record_delimiter: '\n',
        relax_quotes: forgiving,
        trim: true,
      });
      return records.length === 1 ? records[0].map((cell) => cell.trim()) : undefined;
    } catch (error) {
      if (error instanceof CsvError) return undefined;
      throw error;
    }
  }

  private unclosed(): Error {
    const cure =
      'Close it at the end of its cell, and write a quote inside a cell as "". If no cell spans lines, set "multiline: false".';
    return errorAt(this.file, this.openLine, `a quote (") is not closed properly. ${cure}`);
  }
}

/**
 * Mends the quoted cells that a plain split has cut. One that holds a quote or is open makes the
 * result undefined, unless it is to be taken `literally`.
 */
function joinQuoted(
  pieces: readonly string[],
  delimiter: string,
  literally = false,
): string[] | undefined {
  const cells: string[] = [];
  for (let at = 0; at < pieces.length; at++) {
    let cell = pieces[at].trimStart();
    if (cell.startsWith('"')) {
      const start = at;
      let last = cell.slice(1);
      for (cell = last; !last.includes('"') && at + 1 < pieces.length; cell += delimiter + last) {
        last = pieces[++at];
      }
      const end = cell.indexOf('"');
      if (end >= 0 && end === cell.trimEnd().length - 1) cell = cell.slice(0, end);
      else if (!literally) return undefined;
      else [at, cell] = [start, pieces[start]];
    }
    cells.push(cell.trim());
  }
  return cells;
}

const NO_CELLS: readonly string[] = [];

/** Faster than String's own split, which leaves compiled code for every line. */
function splitPlain(text: string, delimiter: string, trims = true): string[] {
  // The first rows are kept as a sample. Were this a literal, V8 would expect all its arrays to last,
  // and make them in the old generation, where a file's cells would pile up.
  const cells = NO_CELLS.slice();
  for (let start = 0; ; ) {
    const end = text.indexOf(delimiter, start);
    const cell = text.slice(start, end < 0 ? text.length : end);
    cells.push(trims ? cell.trim() : cell);
    if (end < 0) return cells;
    start = end + delimiter.length;
  }
}

function splitAtSpaces(text: string): string[] {
  if (!text.includes('"')) return splitWords(text);
  return Array.from(text.matchAll(WORD), ([word, inner]) =>
    inner === undefined ? word : inner.replace(/["\\]"/g, '"').trim(),
  );
}

const [SPACE, TAB] = Buffer.from(' \t');

/** `text` has no padding at its ends. */
function splitWords(text: string): string[] {
  const words: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code !== SPACE && code !== TAB) continue;
    if (at > start) words.push(text.slice(start, at));
    start = at + 1;
  }
  words.push(text.slice(start));
  return words;
}
