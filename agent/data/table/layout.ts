import type { DataFile } from '../data-file.js';
import {
  countCells,
  findNamedHeader,
  guessHeader,
  isComment,
  isTitle,
  type SampleRecord,
} from './header.js';
import { folded, type Headings } from './names.js';
import { RecordSplitter, SPACES } from './records.js';
import { readSample, type Sample } from './sample.js';

/** How a table is set out. Every row is held to it, so a wrong guess ends in an error. */
export interface Layout extends Headings {
  readonly delimiter: string;
  /** The lines before this one are the title and the header. */
  readonly firstLine: number;
  /** With the delimiters that trail at the ends of the lines. */
  readonly paddedWidth: number;
}

interface Candidate extends Layout {
  /** Compared from the left; the highest wins. */
  readonly merits: number[];
}

/** A tie goes to the first. With a delimiter that it does not contain, a file has one column. */
const DELIMITERS = ['\t', ';', ',', '|', SPACES];

/** Excel's way to state the delimiter. */
const SEPARATOR_LINE = /^\s*"?sep=(.)"?[\s,;]*$/i;

/** A tab is hard to type, and only some of YAML's and the shell's quotes turn \t into one. */
const DELIMITER_NAMES = new Map([
  ['\\t', '\t'],
  ['tab', '\t'],
  ['space', SPACES],
]);

/** Finds the delimiter and the header. The names that are `wanted` help to tell them. */
export async function findLayout(file: DataFile, wanted: readonly string[] = []): Promise<Layout> {
  const sample = await readSample(file);
  const stated = sample[0]?.text.match(SEPARATOR_LINE)?.[1];
  if (stated) sample.shift();
  const delimiter = DELIMITER_NAMES.get(file.delimiter ?? '') ?? file.delimiter ?? stated;
  const delimiters = delimiter
    ? [delimiter]
    : DELIMITERS.filter((mark) => isWorthTrying(mark, sample));
  const candidates = delimiters.map((mark) => layOut(file, sample, mark, wanted));
  return candidates.reduce((best, next) => {
    const at = next.merits.findIndex((merit, at) => merit !== best.merits[at]);
    return at >= 0 && next.merits[at] > best.merits[at] ? next : best;
  });
}

function isWorthTrying(delimiter: string, sample: Sample): boolean {
  const marks = delimiter === SPACES ? [' ', '\t'] : [delimiter];
  return (
    delimiter === DELIMITERS[0] ||
    sample.some(({ text }) => marks.some((mark) => text.includes(mark)))
  );
}

function layOut(
  file: DataFile,
  sample: Sample,
  delimiter: string,
  wanted: readonly string[],
): Candidate {
  const splitter = new RecordSplitter(file, delimiter);
  const records = sample
    .flatMap(({ line, text }) => splitter.take(line, text) ?? [])
    .map(countCells);
  const usual = usualWidth(records);
  const named = file.header ? undefined : findNamedHeader(records, usual, wanted);
  const header = file.header
    ? repeatedHeader(records, usual, file.header)
    : (named ?? guessHeader(records, usual, wanted));
  const firstRow = header
    ? records.find(({ line }) => line > header.line)
    : records.find((record) => !isTitle(record, usual));
  const firstLine = firstRow?.line ?? (records.at(-1)?.line ?? 0) + 1;
  const rows = records.filter((record) => record.line >= firstLine && !isComment(record, usual));
  const regular = rows.filter(({ cells }) => cells.length === usual);
  const usedWidth = Math.max(1, ...regular.map((record) => record.usedWidth));

  const unnamed = header && hasRowNames(sample, header, usedWidth, delimiter) ? [''] : [];
  const names = file.header ?? (header && [...unnamed, ...header.cells.slice(0, header.usedWidth)]);
  const width = names?.length ?? usedWidth;
  const namedWidth = Math.max(width, header?.cells.length ?? 0);
  const fits = names !== undefined && usedWidth <= namedWidth && width <= usual;
  // Row by row, so that one long line cannot outvote the rest.
  const numeric = regular.reduce((sum, row) => sum + row.numbers / Math.max(1, row.filled), 0);
  return {
    delimiter,
    names,
    headerLine: file.header ? undefined : header?.line,
    firstLine,
    width,
    paddedWidth: usedWidth <= namedWidth ? Math.max(namedWidth, usual) : namedWidth,
    merits: [
      Number(fits && (named ?? file.header) !== undefined),
      Number(numeric > 0),
      Number(fits),
      numeric / Math.max(1, rows.length),
      delimiter === file.decimal ? 0 : width,
    ],
  };
}

/** R's write.table begins each row with its name, in quotes, and gives that column no heading. */
function hasRowNames(
  sample: Sample,
  header: SampleRecord,
  width: number,
  delimiter: string,
): boolean {
  // Among commas, a cell too many is more likely a decimal comma.
  if (delimiter === ',' || header.cells.length !== width - 1) return false;
  return sample.every(({ line, text }) => line < header.line || text.startsWith('"'));
}

/** The commonest number of cells among the lines that hold a number, or else among all. */
function usualWidth(records: readonly SampleRecord[]): number {
  const rows = records.filter((record) => record.numbers > 0 && !isComment(record, 0));
  const widths = (rows.length > 0 ? rows : records).map(({ cells }) => cells.length);
  const countOf = (width: number) => widths.filter((other) => other === width).length;
  return [...new Set(widths)].reduce(
    (best, next) => (countOf(next) > countOf(best) ? next : best),
    1,
  );
}

/** A file may have the header that the block states, so that one block serves every site. */
function repeatedHeader(records: readonly SampleRecord[], width: number, names: readonly string[]) {
  const header = findNamedHeader(records, width, names);
  const isSame = names.every((name, at) => folded(name) === folded(header?.cells[at] ?? ''));
  return isSame && header?.words ? header : undefined;
}
