// Each bound is well above what a real topology needs, and is checked before the memory is spent.

/** Room for a million listed names. */
export const MAX_FILE_BYTES = 16 * 2 ** 20;
/** A topology is six levels deep, and the YAML parser recurses. */
export const MAX_NESTING = 32;
/**
 * The YAML parser keeps every token. An agent's entry takes about 100, and a long list of plain
 * names few.
 */
export const MAX_TOKENS = 2_000_000;
/** Values in the file, counted with aliases expanded, since aliases of aliases multiply. */
export const MAX_VALUES = 2_000_000;
/** Columns of all blocks together, with ranges expanded. The digest spells them all out. */
export const MAX_TOTAL_COLUMNS = 5_000_000;
/** Every agent plans for the whole graph. */
export const MAX_AGENTS = 10_000;
/** Each holder keeps several vectors as long as the partition. */
export const MAX_SHARED_ROWS = 16_000_000;
/** An id names a folder, and 63 characters of any script fit a file name's 255 bytes. */
export const MAX_ID_LENGTH = 63;
/** The guard on a study's sets of rows counts every two of them. */
export const MAX_MODELS = 200;
export const MAX_DESCRIBED_VARIABLES = 200;
/** Lines times groups. Each cell is a term in masked sums, of about 500 bytes. */
export const MAX_DESCRIBED_CELLS = 5000;
