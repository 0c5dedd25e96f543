import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import {
  cureOfUnits,
  DATE,
  isCurrency,
  isSameUnit,
  kindOfUnit,
  PERCENT,
  type Quantity,
  quantityOf,
} from './quantity.js';
import { type DecimalMark, otherMark, possibleMarks, readWith } from './spelling.js';

/** A cell, and its line or row. */
export interface Sighting {
  readonly cell: string;
  readonly place: string;
}

type InUnit = Sighting & { readonly unit?: string };

/** What the rest of the table says of the decimal mark. */
interface Marks {
  /** The block's `decimal`. */
  readonly stated?: DecimalMark;
  /** That of its plain numbers. */
  readonly found?: DecimalMark;
}

/** Where these are written, 1,234 is over a thousand. */
const HAS_DECIMAL_POINT = /^(?:(?:US|AU?|NZ|HK)?\$|[£¥₹₩円元]|USD|GBP|JPY|CNY|INR|AUD|NZD)$/;

/**
 * Reads a column of percentages, amounts or dates, and holds it to one unit. It has a decimal mark
 * of its own, since a program that writes 0.5 may pass 1.234,50 € on as text.
 */
export class QuantityColumn {
  private mark?: { readonly is: DecimalMark; readonly cell: string };
  /** Whether `survey` has seen all its cells. */
  isSurveyed = false;

  /** `placeOf` names the table and the column too, for messages. */
  constructor(
    readonly unit: string,
    private readonly first: Sighting,
    private readonly placeOf: (place: string) => string,
  ) {}

  /** Undefined if the column must be surveyed first. */
  read({ unit, digits }: Quantity, at: Sighting, marks: Marks): number | undefined {
    if (!isSameUnit(unit, this.unit))
      throw this.clash({ ...at, unit }, { ...this.first, unit: this.unit });
    if (unit === DATE) return Number(digits);
    const value = this.numberOf(digits, at, marks);
    if (value === undefined || unit !== PERCENT) return value;
    // Moving the point rounds once, so 7.1% is the very number 0.071.
    const [mantissa, exponent = 0] = String(value).split('e');
    return Number(`${mantissa}e${Number(exponent) - 2}`);
  }

  /** For a number other than 0. Beside 12%, 5 may be 5% or 500%; beside $12 it is $5. */
  checkPlain(at: Sighting, isEarlier = false): void {
    if (isCurrency(this.unit)) return;
    const plain = { ...at, unit: undefined };
    const own = { ...this.first, unit: this.unit };
    throw isEarlier ? this.clash(own, plain) : this.clash(plain, own);
  }

  survey(cell: string): void {
    const marks = this.mark ? [] : possibleMarks(quantityOf(cell)?.digits ?? '');
    if (marks.length === 1) this.mark = { is: marks[0], cell };
  }

  private numberOf(digits: string, at: Sighting, marks: Marks): number | undefined {
    const possible = possibleMarks(digits);
    if (possible.length === 1) {
      this.mark ??= { is: possible[0], cell: at.cell };
      if (this.mark.is === possible[0]) return readWith(possible[0], digits)?.value;
      throw this.refuse(
        at,
        `has another decimal mark than ${quote(this.mark.cell)}. Use one throughout the column.`,
      );
    }
    const own = digits.includes(',') ? ',' : '.';
    if (!digits.includes(own)) return readWith(own, digits)?.value;
    if (!this.mark && !this.isSurveyed) return undefined;
    const mark = this.mark?.is ?? marks.stated ?? this.presumedMark(own, marks.found);
    if (mark) return readWith(mark, digits)?.value;
    const [small, large] = [own, otherMark(own)].map(
      (each) => readWith(each as DecimalMark, digits)?.value,
    );
    throw this.refuse(
      at,
      `is ambiguous: it may mean ${small} or ${large}. Write it without a mark for thousands, or set the block's decimal mark: decimal: "," or decimal: ".".`,
    );
  }

  /** A percentage is seldom over a thousand, and an amount seldom has three decimals. */
  private presumedMark(own: DecimalMark, found?: DecimalMark): DecimalMark | undefined {
    if (this.unit === PERCENT) return (found ?? '.') === own ? own : undefined;
    if (found === otherMark(own)) return found;
    return found !== ',' && HAS_DECIMAL_POINT.test(this.unit) ? '.' : undefined;
  }

  private clash(at: InUnit, { cell, place, unit }: InUnit): InputError {
    return this.refuse(
      at,
      `is ${kindOfUnit(at.unit)}, but ${quote(cell)} in ${place} is ${kindOfUnit(unit)}. ${cureOfUnits(unit, at.unit)}`,
    );
  }

  private refuse({ cell, place }: Sighting, problem: string): InputError {
    return new InputError(`${this.placeOf(place)}: ${quote(cell)} ${problem}`);
  }
}
