// Writes .xlsx workbooks, with as little in them as a reader may ask for.
import { crc32, deflateRawSync } from 'node:zlib';

/** An archive of these files, deflated. */
export function zipOf(files: Record<string, string | Buffer>): Buffer {
  const bodies: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [path, given] of Object.entries(files)) {
    const [name, content] = [Buffer.from(path), Buffer.from(given)];
    const packed = deflateRawSync(content, { level: 1 });
    const [local, central] = [record('PK\x03\x04', 30), record('PK\x01\x02', 46)];
    local.writeUInt16LE(8, 8);
    local.writeUInt32LE(crc32(content), 14);
    local.writeUInt32LE(packed.length, 18);
    local.writeUInt32LE(content.length, 22);
    local.writeUInt16LE(name.length, 26);
    local.copy(central, 6, 4);
    central.writeUInt32LE(offset, 42);
    bodies.push(local, name, packed);
    directory.push(central, name);
    offset += local.length + name.length + packed.length;
  }
  const listing = Buffer.concat(directory);
  const end = record('PK\x05\x06', 22);
  end.writeUInt16LE(directory.length / 2, 8);
  end.writeUInt16LE(directory.length / 2, 10);
  end.writeUInt32LE(listing.length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...bodies, listing, end]);
}

function record(signature: string, bytes: number): Buffer {
  const buffer = Buffer.alloc(bytes);
  buffer.write(signature, 'latin1');
  return buffer;
}

/** `xml` is the rest of the cell's element, from its attributes on. */
export type Cell = number | string | boolean | null | { xml: string };

function restOf(cell: NonNullable<Cell>): string {
  if (typeof cell === 'number') return `><v>${cell}</v>`;
  if (typeof cell === 'boolean') return `t="b"><v>${Number(cell)}</v>`;
  return typeof cell === 'string' ? `t="inlineStr"><is><t>${cell}</t></is>` : cell.xml;
}

export function rowXml(cells: readonly Cell[], index: number): string {
  const cellXml = (cell: Cell, at: number) =>
    cell === null ? '' : `<c r="${String.fromCharCode(65 + at)}${index + 1}" ${restOf(cell)}</c>`;
  return `<row r="${index + 1}">${cells.map(cellXml).join('')}</row>`;
}

export interface Extras {
  /** Elements of the workbook's own part, such as `<calcPr/>`. */
  settings?: string;
  /** Ranges, for every sheet. */
  merges?: readonly string[];
  /** What is inside each shared string's element. */
  strings?: readonly string[];
  /** Those of the styles from 1 on: a built-in format's number, or a code. */
  formats?: readonly (number | string)[];
}

/** Rows, or their XML. A name that begins with _ is a hidden sheet's, and null is a chart. */
export type Sheets = Record<string, readonly (readonly Cell[])[] | string | null>;

const KINDS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

export function partsOf(sheets: Sheets, extras: Extras = {}): Record<string, string> {
  const { settings = '', merges = [], strings = [], formats = [14] } = extras;
  const entries = Object.entries(sheets);
  const list = <Item>(items: readonly Item[], format: (item: Item, k: number) => string) =>
    items.map(format).join('');
  const sheetXml = (rows: Sheets[string]) =>
    rows === null
      ? '<chartsheet/>'
      : `<worksheet><sheetData>${typeof rows === 'string' ? rows : list(rows, rowXml)}</sheetData><mergeCells>${list(merges, (range) => `<mergeCell ref="${range}"/>`)}</mergeCells></worksheet>`;
  const codes = list(formats, (code, k) =>
    typeof code === 'string' ? `<numFmt numFmtId="${164 + k}" formatCode='${code}'/>` : '',
  );
  const styles = list(
    formats,
    (code, k) => `<xf numFmtId="${typeof code === 'string' ? 164 + k : code}"/>`,
  );
  return {
    'xl/workbook.xml': `<workbook xmlns:r="${KINDS}">${settings}<sheets>${list(entries, ([name], k) => `<sheet name="${name}" sheetId="${k + 1}" state="${name[0] === '_' ? 'hidden' : 'visible'}" r:id="r${k}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${list(entries, ([, rows], k) => `<Relationship Id="r${k}" Type="${KINDS}/${rows === null ? 'chart' : 'work'}sheet" Target="sheets/s${k}.xml"/>`)}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts>${codes}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/>${styles}</cellXfs></styleSheet>`,
    'xl/sharedStrings.xml': `<sst>${list(strings, (inner) => `<si>${inner}</si>`)}</sst>`,
    ...Object.fromEntries(entries.map(([, rows], k) => [`xl/sheets/s${k}.xml`, sheetXml(rows)])),
  };
}

export function workbook(sheets: Sheets, extras?: Extras): Buffer {
  return zipOf(partsOf(sheets, extras));
}
