import { quote } from '../../base/wording.js';
import { checkSize } from '../check-size.js';
import { type DataFile, errorAt } from '../data-file.js';

export interface Banner {
  readonly isVector: boolean;
  readonly isArray: boolean;
  readonly isPattern: boolean;
  /** What an entry is multiplied by across the diagonal; 0 for a general matrix. */
  readonly mirror: number;
}

export interface MarketHeader extends Banner {
  readonly rowCount: number;
  readonly columnCount: number;
  /** The lines of data that follow. */
  readonly entryCount: number;
}

const BANNER = '%%MatrixMarket matrix coordinate real general';

/** A real Hermitian matrix is symmetric. */
const MIRRORS = { general: 0, symmetric: 1, 'skew-symmetric': -1, hermitian: 1 };

/** The words after %%MatrixMarket. The format's own come first; the rest are in common use. */
const CHOICES = Object.entries({
  object: ['matrix', 'vector'],
  format: ['coordinate', 'array'],
  field: ['real', 'integer', 'pattern', 'double', 'unsigned-integer'],
  symmetry: Object.keys(MIRRORS),
});

export function parseBanner(file: DataFile, line: number, text: string): Banner {
  const refuse = (problem: string) => errorAt(file, line, problem);
  const [tag, ...words] = text.toLowerCase().split(/\s+/);
  if (!/^%%?matrixmarket$/.test(tag) || words.length !== CHOICES.length) {
    throw refuse(`${quote(text)} is not a Matrix Market banner. It should be like "${BANNER}".`);
  }
  const [object, format, field, symmetry] = words;
  if (field === 'complex') {
    throw refuse('the matrix is complex, and only real problems are solved. Export real values.');
  }
  CHOICES.forEach(([name, choices], at) => {
    if (choices.includes(words[at])) return;
    throw refuse(`the banner's ${name} is ${quote(words[at])}. Use one of: ${choices.join(', ')}.`);
  });
  const banner = {
    isVector: object === 'vector',
    isArray: format === 'array',
    isPattern: field === 'pattern',
    mirror: MIRRORS[symmetry as keyof typeof MIRRORS],
  };
  if (banner.isArray && banner.isPattern) {
    throw refuse('an array cannot be a pattern. Call it "real" or "integer".');
  }
  if (banner.isVector && banner.mirror !== 0) {
    throw refuse(`a vector cannot be ${symmetry}. Call it "general".`);
  }
  return banner;
}

export function parseSize(
  file: DataFile,
  line: number,
  text: string,
  banner: Banner,
): MarketHeader {
  const { isVector, isArray, mirror } = banner;
  const names = ['rows', ...(isVector ? [] : ['columns']), ...(isArray ? [] : ['entries'])];
  const words = text.split(/\s+/);
  if (words.length !== names.length || !words.every((word) => /^\d+$/.test(word))) {
    const cure = `It should give the ${names.join(', ')}, as whole numbers that are not negative.`;
    throw errorAt(file, line, `${quote(text)} is not the matrix's size. ${cure}`);
  }
  const sizes = words.map(Number);
  const rowCount = sizes[0];
  const columnCount = isVector ? 1 : sizes[1];
  if (mirror !== 0 && rowCount !== columnCount) {
    throw errorAt(file, line, 'a matrix with a symmetry must be square. Call it "general".');
  }
  // A symmetric array holds the diagonal, and a skew-symmetric one does not.
  const arrayEntries = mirror === 0 ? rowCount * columnCount : (rowCount * (rowCount + mirror)) / 2;
  const entryCount = isArray ? arrayEntries : sizes[sizes.length - 1];
  const entries = mirror === 0 ? entryCount : 2 * entryCount;
  checkSize(file.name, { rows: rowCount, columns: columnCount, entries });
  return { ...banner, rowCount, columnCount, entryCount };
}
