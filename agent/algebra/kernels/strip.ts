import { QUAD, QUAD_HEADER, type Reflectors } from '../reflectors.js';
import { compileKernel, DOUBLE_BYTES, KERNEL_COLUMNS, type SimdKernel } from './simd-kernel.js';

/** Quads that hold fewer numbers than this do not repay copying the strip to the SIMD kernel. */
const SMALLEST_FOR_SIMD = 512;

/** Columns `first` up to `last` of a matrix that is stored column after column. */
interface Strip {
  readonly values: Float64Array;
  readonly height: number;
  readonly first: number;
  readonly last: number;
}

/** Compiled at first need. Its memory holds nothing between calls, so all work can share it. */
let compiled: { kernel: SimdKernel | undefined } | undefined;

/** Applies quads `from` up to `to` to a strip. With SIMD or without, the numbers are the same. */
export function applyToStrip(reflectors: Reflectors, from: number, to: number, strip: Strip): void {
  if (reflectors.starts[to] - reflectors.starts[from] >= SMALLEST_FOR_SIMD) {
    compiled ??= { kernel: compileKernel() };
    if (compiled.kernel && applyWithKernel(compiled.kernel, reflectors, from, to, strip)) return;
  }
  for (let quad = from; quad < to; quad++) {
    for (let column = strip.first; column < strip.last; column++) {
      reflectors.applyQuad(quad, strip.values, column * strip.height, 0, false);
    }
  }
}

/** Does nothing, and returns false, if the strip is too high for the kernel's memory. */
function applyWithKernel(
  { memory, run }: SimdKernel,
  { starts, values }: Reflectors,
  from: number,
  to: number,
  strip: Strip,
): boolean {
  const top = QUAD * from;
  let rowCount = 0;
  for (let quad = from; quad < to; quad++) {
    const length = (starts[quad + 1] - starts[quad] - QUAD_HEADER) / QUAD;
    if (length > 0) rowCount = Math.max(rowCount, QUAD * quad + length - top);
  }
  const groupSize = KERNEL_COLUMNS * rowCount;
  const quadAt = groupSize * Math.ceil((strip.last - strip.first) / KERNEL_COLUMNS);
  if (quadAt + QUAD_HEADER + QUAD * rowCount > memory.length) return false;

  copyIn(strip, top, rowCount, memory);
  for (let quad = from; quad < to; quad++) {
    const size = starts[quad + 1] - starts[quad];
    if (size === QUAD_HEADER) continue;
    memory.set(values.subarray(starts[quad], starts[quad + 1]), quadAt);
    for (let at = KERNEL_COLUMNS * (QUAD * quad - top); at < quadAt; at += groupSize) {
      run(DOUBLE_BYTES * quadAt, DOUBLE_BYTES * (quadAt + size), DOUBLE_BYTES * at);
    }
  }
  copyOut(strip, top, rowCount, memory);
  return true;
}

/** Interleaves the columns in groups of four. The last column is repeated to fill the last group. */
function copyIn(strip: Strip, top: number, rowCount: number, groups: Float64Array): void {
  const { values, height, last } = strip;
  for (let column = strip.first, at = 0; column < last; column += KERNEL_COLUMNS) {
    const a = column * height + top;
    const b = Math.min(column + 1, last - 1) * height + top;
    const c = Math.min(column + 2, last - 1) * height + top;
    const d = Math.min(column + 3, last - 1) * height + top;
    for (let row = 0; row < rowCount; row++) {
      groups[at++] = values[a + row];
      groups[at++] = values[b + row];
      groups[at++] = values[c + row];
      groups[at++] = values[d + row];
    }
  }
}

function copyOut(strip: Strip, top: number, rowCount: number, groups: Float64Array): void {
  const { values, height, first, last } = strip;
  for (let k = 0; k < last - first; k++) {
    const place = k % KERNEL_COLUMNS;
    const base = (first + k) * height + top;
    let at = (k - place) * rowCount + place;
    for (let row = base; row < base + rowCount; row++, at += KERNEL_COLUMNS)
      values[row] = groups[at];
  }
}
