import { counted, quote } from '../../base/wording.js';
import { type DataFile, emptyError, noteAt } from '../data-file.js';
import { isWorkbook } from '../file-kind.js';
import { MAX_LABEL_ROWS, SAMPLE_LENGTH, SAMPLE_LINES } from '../limits.js';
import { readLines } from '../lines.js';
import { MissingMarks } from '../missing.js';
import type { Sheet } from '../workbook/sheet.js';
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
import { hasRowNames } from './row-names.js';
import { isLabelRow, isOrnament, numericColumns } from './text-lines.js';

/** How a table is set out. Every row is held to it, so a wrong guess ends in an error. */
export interface Layout extends Headings {
  readonly delimiter: string;
  /** The lines before this one are the title, the header and its labels. */
  readonly firstLine: number;
  /** With the empty headings at the header's end. */
  readonly headedWidth: number;
  /** With the delimiters that trail at the ends of the lines. */
  readonly paddedWidth: number;
  /** Whether each row begins with a name that has no heading. */
  readonly rowNames: boolean | 'perhaps';
  /** The rows of units or labels under the header. */
  readonly labels: readonly SampleRecord[];
  /** The first rows of data. */
  readonly rows: readonly SampleRecord[];
  /** The columns that mostly hold numbers there, but for those of ids. */
  readonly numeric: readonly number[];
  /** The columns of `ColumnHints.ids`. */
  readonly ids: readonly number[];
}

/** What is known of a table's columns, by name. */
export interface ColumnHints {
  /** Those that are read if it has them. */
  readonly optional?: readonly string[];
  /** Those that may hold any text, so that no guess may rest on their cells. */
  readonly ids?: readonly string[];
}

interface Candidate extends Layout {
  /** Compared from the left; the highest wins. */
  readonly merits: number[];
  /** The lines above the header, but for comments. */
  readonly titles: readonly SampleRecord[];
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
export async function findLayout(
  file: DataFile,
  wanted: readonly string[] = [],
  hints: ColumnHints = {},
): Promise<Layout> {
  let sheet: Sheet | undefined;
  if (await isWorkbook(file)) {
    const { chooseSheet } = await import('../workbook/choose-sheet.js');
    sheet = await chooseSheet(file, async (other) =>
      likeness(file, await bestLayout(file, wanted, hints, other), wanted),
    );
  }
  const layout = await bestLayout(file, wanted, hints, sheet);
  noteGuesses(file, layout);
  return { ...layout, sheet, hint: sheet?.hint };
}

/** The share of the `wanted` names that a sheet has. With none to go by, any numbers will do. */
function likeness(file: DataFile, layout: Layout, wanted: readonly string[]): number {
  const { names, width, numeric } = layout;
  if (file.header || wanted.length === 0) return Number(numeric.length > 0);
  if (!names) return Number(numeric.length === width && width === wanted.length);
  const headings = new Set(names.map(folded));
  return wanted.filter((name) => headings.has(folded(name))).length / wanted.length;
}

async function bestLayout(
  file: DataFile,
  wanted: readonly string[],
  hints: ColumnHints,
  sheet?: Sheet,
): Promise<Candidate> {
  const sample = (await readSample(file, sheet)).filter(({ text }) => !isOrnament(text));
  const stated = sample[0]?.text.match(SEPARATOR_LINE)?.[1];
  if (stated) sample.shift();
  const delimiter =
    sheet?.delimiter ?? DELIMITER_NAMES.get(file.delimiter ?? '') ?? file.delimiter ?? stated;
  const delimiters = delimiter
    ? [delimiter]
    : DELIMITERS.filter((mark) => isWorthTrying(mark, sample));
  const candidates = delimiters.map((mark) => layOut(file, sample, mark, wanted, hints));
  return candidates.reduce((best, next) => {
    // Cut at its space, the likes of 5 kg would make a first column of numbers pass for row names.
    const isPartedByTabs = best.delimiter === '\t' && best.merits[0] && best.width > 1;
    if (isPartedByTabs && next.delimiter === SPACES && next.rowNames && !best.rowNames) return best;
    const at = next.merits.findIndex((merit, at) => merit !== best.merits[at]);
    return at >= 0 && next.merits[at] > best.merits[at] ? next : best;
  });
}

function noteGuesses(file: DataFile, { titles, labels, rowNames, rows }: Candidate): void {
  const skipped = (records: readonly SampleRecord[], what: string) => {
    if (records.length === 0) return;
    const words = quote(records[0].cells.join(' ').trim());
    noteAt(file, records[0].line, `skipped ${counted(records.length, 'line')} ${what}: ${words}.`);
  };
  skipped(titles, 'above the table');
  skipped(labels, 'of units or labels under the header');
  if (!rowNames || file.rowNames !== undefined) return;
  noteAt(
    file,
    rows[0].line,
    rowNames === 'perhaps'
      ? 'the rows end in a delimiter, and the header does not. If they begin with a row name that has no heading, as R writes them, every column was misread: set "rowNames: true". If not, set "rowNames: false".'
      : 'the rows have one cell more than the header, so the first was taken for a row name, as R writes it. If it is data, set "rowNames: false".',
  );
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
  { optional = [], ids = [] }: ColumnHints,
): Candidate {
  const splitter = new RecordSplitter(file, delimiter);
  const records = sample
    .flatMap(({ line, text }) => splitter.take(line, text) ?? [])
    .map(countCells);
  const usual = usualWidth(records);
  const named = file.header ? undefined : findNamedHeader(records, usual, wanted);
  const header = file.header
    ? repeatedHeader(records, usual, file.header)
    : (named ?? guessHeader(records, usual, [...wanted, ...optional]));
  const firstBelow = header
    ? records.find(({ line }) => line > header.line)
    : records.find((record) => !isTitle(record, usual));
  const endLine = (records.at(-1)?.line ?? 0) + 1;
  const below = records.filter(
    (record) => record.line >= (firstBelow?.line ?? endLine) && !isComment(record, usual),
  );
  const data = below.filter(({ cells, numbers }) => cells.length === usual && numbers > 0);
  const numeric = numericColumns(data, usual);
  const idsAmong = (headings: readonly string[] = []) =>
    [...headings.keys()].filter((at) => ids.some((id) => folded(id) === folded(headings[at])));
  const headedIds = idsAmong(file.header ?? header?.cells);
  const measured = numeric.filter((column) => !headedIds.includes(column));
  const missing = new MissingMarks(file);
  const firstData = below.findIndex((row) => !header || !isLabelRow(row, data, measured, missing));
  const labels = below.slice(0, firstData > MAX_LABEL_ROWS ? 0 : Math.max(0, firstData));
  const rows = below.slice(labels.length);
  const firstLine = (labels.length > 0 ? rows[0] : firstBelow)?.line ?? endLine;
  const regular = rows.filter(({ cells }) => cells.length === usual);
  const usedWidth = Math.max(1, ...regular.map((record) => record.usedWidth));

  const texts = new Map(sample.map(({ line, text }) => [line, text]));
  const textOf = ({ line }: SampleRecord) => texts.get(line) ?? '';
  const evidence = {
    rows: data.length > 0 ? regular.filter((row) => row.numbers > 0) : regular,
    delimiter,
    wanted: [...wanted, ...optional],
    ids,
    textOf,
  };
  const rowNames = header && !file.header ? hasRowNames(file, { ...evidence, header }) : false;
  const unnamed = rowNames === true ? [''] : [];
  const names = file.header ?? (header && [...unnamed, ...header.cells.slice(0, header.usedWidth)]);
  const width = names?.length ?? usedWidth;
  const headedWidth = Math.max(width, header?.cells.length ?? 0);
  const fits = names !== undefined && usedWidth <= headedWidth && width <= usual + unnamed.length;
  // Row by row, so that one long line cannot outvote the rest.
  const share = regular.reduce((sum, row) => sum + row.numbers / Math.max(1, row.filled), 0);
  const idColumns = idsAmong(names);
  const top = header?.line ?? firstLine;
  return {
    delimiter,
    names,
    headerLine: file.header ? undefined : header?.line,
    firstLine,
    width,
    headedWidth,
    paddedWidth: usedWidth <= headedWidth ? Math.max(headedWidth, usual) : headedWidth,
    rowNames,
    labels,
    rows: regular,
    numeric: numeric.filter((column) => column < width && !idColumns.includes(column)),
    ids: idColumns,
    titles: records.filter(({ line, cells }) => line < top && !/^[#%]/.test(cells[0])),
    merits: [
      Number(fits && (named ?? file.header) !== undefined),
      Number(share > 0),
      Number(fits),
      share / Math.max(1, rows.length),
      delimiter === file.decimal ? 0 : width,
    ],
  };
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

/** The top of a table, without its empty rows. */
type Sample = { readonly line: number; readonly text: string }[];

/** A title, a header and some rows, however long they are. */
const MIN_SAMPLE_LINES = 8;

async function readSample(file: DataFile, sheet?: Sheet): Promise<Sample> {
  const sample: Sample = [];
  let line = 0;
  let length = 0;
  for await (const lines of sheet?.lines() ?? readLines(file)) {
    for (const text of lines) {
      line++;
      if (!/[^\s,;]/.test(text)) continue;
      sample.push({ line, text });
      length += text.length;
      const enough = length > SAMPLE_LENGTH ? MIN_SAMPLE_LINES : SAMPLE_LINES;
      if (sample.length >= enough) return sample;
    }
  }
  if (sample.length === 0) throw emptyError(file);
  return sample;
}
