// A cell as it would stand in a file of tab-separated text.

import type { Cell } from './cells.js';
import { dateOfIso, dateOfSerial } from './dates.js';
import { unescaped } from './strings.js';
import type { Workbook } from './workbook.js';
import { isFalse, isTrue } from './xml.js';

/** In text, 1.234 may group thousands. A fourth decimal leaves no doubt. */
const LIKE_THOUSANDS = /^-?[1-9]\d{0,2}\.\d{3}$/;
const PADDED = /^-?[1-9]\d{0,2}[.,]\d{3}0$/;
const MOST_THOUSANDTHS = 1_000_000;

/** The numbers that were given a fourth decimal, which an id such as 1.001 must lose again. */
export class PaddedNumbers {
  /** By value. A set of strings would take a hundred times the room. */
  private readonly flags = new Uint8Array(2 * MOST_THOUSANDTHS);

  add(value: number): void {
    this.flags[MOST_THOUSANDTHS + Math.round(1000 * value)] = 1;
  }

  has(cell: string): boolean {
    if (!PADDED.test(cell)) return false;
    return this.flags[MOST_THOUSANDTHS + Number(cell.replace(/[.,]/, '')) / 10] === 1;
  }
}

export class CellTexts {
  readonly padded = new PaddedNumbers();

  /** A number takes the block's `decimal`, which is meant for numbers that were typed as text. */
  constructor(
    private readonly workbook: Workbook,
    private readonly decimal = '.',
  ) {}

  of({ type, style, value }: Cell): string {
    if (!value) return '';
    if (type === 'n') return this.ofNumber(value, style);
    if (type === 's') {
      const text = this.workbook.strings.at(Number(value));
      if (text === undefined) throw new Error('a cell refers to a text that is missing');
      return escaped(text);
    }
    if (type === 'b' && (isTrue(value) || isFalse(value))) return isTrue(value) ? 'TRUE' : 'FALSE';
    if (type === 'd') return escaped(dateOfIso(value.trim()));
    return escaped(type === 'str' ? unescaped(value) : value);
  }

  private ofNumber(written: string, style?: string): string {
    const value = Number(written);
    if (Number.isNaN(value) || (value === 0 && written.trim() === '')) return escaped(written);
    const dateStyle = style && this.workbook.dateStyles[Number(style)];
    if (dateStyle) return dateOfSerial(value, dateStyle, this.workbook.calendar);
    let text = String(value);
    if (LIKE_THOUSANDS.test(text)) {
      this.padded.add(value);
      text += '0';
    }
    return this.decimal === '.' ? text : text.replace('.', this.decimal);
  }
}

function escaped(written: string): string {
  const text = written.trim().replace(/[\t\r\n\0]+/g, ' ');
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}
