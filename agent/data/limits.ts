// What a data file may hold. Each bound lies above what users bring, and is checked before the
// memory that it guards is taken.

const MIB = 2 ** 20;

/** Rows held in memory at once, so not those already folded. A Map of ids ends at 2²⁴ entries. */
export const MAX_ROWS = 16_000_000;

/** Columns of one file: forty times the largest network that the benchmarks solve. */
export const MAX_COLUMNS = 10_000_000;

/** Entries held in memory at once, at 12 bytes each. */
export const MAX_ENTRIES = 200_000_000;

/** Cells of a table that is held whole, as text, at about 40 bytes each of a heap of 2 GB. */
export const MAX_TABLE_CELLS = 40_000_000;

/** Characters in one number: the largest double, written out in full, with room to spare. */
export const MAX_NUMBER_LENGTH = 2000;

/** Characters in one line: room for 600,000 numbers at full precision. */
export const MAX_LINE_LENGTH = 16 * MIB;

/** Lines that one quoted cell may span. Beyond that, its closing quote has been lost. */
export const MAX_QUOTED_LINES = 1000;

/** Rows of units and labels under a header. A data logger writes two. */
export const MAX_LABEL_ROWS = 8;

/** Lines of text below a table. */
export const MAX_FOOT_LINES = 1000;

/** Lines that are searched for a table's header and delimiter, not counting empty ones. */
export const SAMPLE_LINES = 200;

/** Where lines are long, that search stops after this many characters. */
export const SAMPLE_LENGTH = MIB;

/** A gzip file may expand to this size at any ratio. */
export const GZIP_ALLOWANCE_BYTES = 32 * MIB;

/** Beyond the allowance. Measurements shrink 2 to 10 times, and a bomb 1,000 times. */
export const MAX_GZIP_RATIO = 200;

/** Parsed at once. Longer text would leave the young heap, and the fastest caches. */
export const CHUNK_BYTES = 1 << 16;

/** Read at once: a few milliseconds of parsing, after which the event loop runs. */
export const READ_BYTES = 8 * CHUNK_BYTES;

/** The XML that is inflated from one workbook: 10,000,000 cells as LibreOffice writes them. */
export const MAX_WORKBOOK_XML_BYTES = 1024 * MIB;

/** The XML of a workbook's shared strings, or of another part whose content is held. */
export const MAX_HELD_PART_BYTES = 256 * MIB;

/** A workbook inside a gzip file, which is held whole. */
export const MAX_GZIPPED_WORKBOOK_BYTES = 100 * MIB;

/** The list of a workbook's parts: room for 100,000 pictures. */
export const MAX_ZIP_DIRECTORY_BYTES = 16 * MIB;

/** A workbook's sheets, styles or shared formulas. Excel allows 65,490 styles. */
export const MAX_WORKBOOK_ITEMS = 250_000;

/** Elements inside each other. A workbook has about ten. */
export const MAX_XML_DEPTH = 100;

/** A sheet's rows times its columns, up to the last value. Its reader fills the gaps. */
export const MAX_SHEET_CELLS = 10_000_000;

/** Characters in all the cells of a sheet, which are held deflated. */
export const MAX_SHEET_TEXT_LENGTH = 512 * MIB;

/** Merged ranges in a sheet, at about 60 bytes each. */
export const MAX_MERGES = 2_000_000;

/** The last row and the last column that a spreadsheet has. */
export const MAX_SHEET_ROWS = 1_048_576;
export const MAX_SHEET_COLUMNS = 16_384;

/** The elements and the characters of a Gama file, which is held whole. */
export const MAX_SURVEY_ELEMENTS = 1_000_000;
export const MAX_SURVEY_LENGTH = 256 * MIB;

/** A survey's values that are correlated with one another. Their matrix is dense. */
export const MAX_CORRELATED = 1000;

/** The characters of a MATPOWER case, which is held whole. A bus and its branches take about 250. */
export const MAX_CASE_LENGTH = 128 * MIB;
