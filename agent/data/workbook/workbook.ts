// What the sheets of an .xlsx workbook (ECMA-376, part 1) have in common.
import { InputError } from '../../base/errors.js';
import type { DataFile } from '../data-file.js';
import { type DateStyle, readDateStyles } from './date-styles.js';
import type { Calendar } from './dates.js';
import { Parts } from './parts.js';
import type { RandomAccess } from './random-access.js';
import { SharedStrings } from './strings.js';
import { isFalse, isTrue } from './xml.js';
import { listZip } from './zip.js';

export interface SheetEntry {
  readonly name: string;
  readonly path: string;
  readonly isHidden: boolean;
  /** False for a sheet that is only a chart, a dialogue or macros. */
  readonly hasCells: boolean;
}

export interface Workbook {
  readonly parts: Parts;
  readonly sheets: readonly SheetEntry[];
  readonly strings: SharedStrings;
  /** By a cell's style. */
  readonly dateStyles: readonly (DateStyle | undefined)[];
  readonly calendar: Calendar;
  /** Whether its writer left the formulas for a spreadsheet to calculate. */
  readonly awaitsCalculation: boolean;
  /** Excel's "precision as displayed", under which a formula's value depends on its format. */
  readonly roundsAsShown: boolean;
}

const WITHOUT_CELLS = /^(?:chart|dialog|xl\w*Macro)sheet$/;

export async function openWorkbook(file: DataFile, zip: RandomAccess): Promise<Workbook> {
  const parts = new Parts(file, await listZip(zip), zip.size);
  const main = (await parts.relationsOf('')).find(({ kind }) => kind === 'officeDocument');
  const path = main && parts.has(main.path) ? main.path : 'xl/workbook.xml';
  const [sheets = [], settings, calculation, versions] = path.endsWith('.xml')
    ? await parts.elements(path, ['sheet', 'workbookPr', 'calcPr', 'fileVersion'])
    : [];
  if (sheets.length === 0) {
    throw new InputError(
      `${file.name} is a zip archive, such as .ods, .xlsb or .npz, and no .xlsx workbook. Save the data as CSV, .xlsx or .npy.`,
    );
  }
  const relations = await parts.relationsOf(path);
  const byId = new Map(relations.map((relation) => [relation.id, relation]));
  const pathOf = (wanted: string) =>
    relations.find(({ kind }) => kind === wanted)?.path ?? `xl/${wanted.toLowerCase()}.xml`;
  const strings = new SharedStrings();
  await parts.hold(pathOf('sharedStrings'), strings);
  const { fullCalcOnLoad, calcOnSave, calcCompleted, fullPrecision } = calculation[0] ?? {};
  const isLibreOffice = versions[0]?.appName === 'Calc';
  return {
    parts,
    sheets: sheets.map(({ name = '', id, state = 'visible' }) => ({
      name,
      path: byId.get(id)?.path ?? `for the sheet ${name}`,
      isHidden: state !== 'visible',
      hasCells: !WITHOUT_CELLS.test(byId.get(id)?.kind ?? ''),
    })),
    strings,
    dateStyles: await readDateStyles(parts, pathOf('styles')),
    calendar: settings.some(({ date1904 }) => isTrue(date1904))
      ? '1904'
      : isLibreOffice
        ? '1899'
        : '1900',
    awaitsCalculation: isTrue(fullCalcOnLoad) || isFalse(calcOnSave) || isFalse(calcCompleted),
    roundsAsShown: isFalse(fullPrecision),
  };
}
