import { InputError } from '../../../agent/base/errors.js';
import { quote } from '../../../agent/base/wording.js';

/** Reads `--size`, `4` or `4x6`, as whole numbers: as many as `sample` has. */
export function parseSize(text: string, sample: string, least: number): number[] {
  const parts = text.split(/[x×]/i);
  const sizes = parts.map((part) => (/^\s*\d+\s*$/.test(part) ? Number(part) : Number.NaN));
  if (parts.length !== sample.split('x').length || !sizes.every((size) => size >= least)) {
    throw new InputError(
      `--size is ${quote(text)}. Write it like --size ${sample}, in whole numbers of ${least} or more.`,
    );
  }
  return sizes;
}
