import { checkSize } from './check-size.js';
import { MAX_ROWS } from './limits.js';

/** One number for each row of the source called `name`, at 8 bytes each and within the limit. */
export class NumberList {
  length = 0;
  private values = new Float64Array(64);

  constructor(private readonly name: string) {}

  push(value: number): void {
    if (this.length === MAX_ROWS) checkSize(this.name, { rows: this.length + 1 });
    if (this.length === this.values.length) {
      const values = new Float64Array(2 * this.length);
      values.set(this.values);
      this.values = values;
    }
    this.values[this.length++] = value;
  }

  set(index: number, value: number): void {
    this.values[index] = value;
  }

  toArray(): Float64Array {
    return this.values.slice(0, this.length);
  }
}
