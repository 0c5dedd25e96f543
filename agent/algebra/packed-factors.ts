import type { Trapezoid } from './factorisation.js';
import type { Kernels, Sweeps } from './kernels/interface.js';
import { simdKernels } from './kernels/simd.js';
import type { Rotation } from './reflectors.js';

/** Fewer numbers do not repay starting the kernels, and a copy of more would take over 2 MiB. */
const FEWEST_NUMBERS = 1 << 11;
const MOST_NUMBERS = 1 << 18;

/** Where the description of some fronts lies, in words. */
type Span = readonly [from: number, to: number];

/** A copy of Q and R in the SIMD kernels' memory, where one call applies all the fronts. */
export class PackedFactors {
  private readonly words: Int32Array;
  private readonly spans = new Map<readonly Rotation[], Span>();
  private readonly triangle: Span;
  private nextNumber: number;
  private nextWord: number;

  /** For vectors of up to `length` entries. Undefined where the copy is not worth having. */
  static of(
    lists: readonly (readonly Rotation[])[],
    trapezoids: readonly Trapezoid[],
    length: number,
  ): PackedFactors | undefined {
    let numbers = 2 * length;
    let words = 0;
    for (const { slots, reflectors } of lists.flat()) {
      numbers += reflectors.size;
      words += slots.length + reflectors.quadCount + 3;
    }
    for (const { columns, values } of trapezoids) {
      numbers += values.length;
      words += columns.length + 3;
    }
    if (numbers < FEWEST_NUMBERS || numbers > MOST_NUMBERS) return undefined;
    const kernels = simdKernels(numbers + Math.ceil(words / 2));
    return kernels && new PackedFactors(kernels, lists, trapezoids, length, numbers);
  }

  /** The memory has the vector, then as much scratch, then the numbers, and then the words. */
  private constructor(
    private readonly kernels: Kernels & Sweeps,
    lists: readonly (readonly Rotation[])[],
    trapezoids: readonly Trapezoid[],
    private readonly scratch: number,
    numberCount: number,
  ) {
    this.words = new Int32Array(kernels.memory.buffer);
    this.nextNumber = 2 * scratch;
    this.nextWord = 2 * numberCount;
    for (const rotations of lists) this.spans.set(rotations, this.addRotations(rotations));
    this.triangle = this.addTrapezoids(trapezoids);
  }

  /** `rotations` is one of the lists that were packed. */
  rotate(rotations: readonly Rotation[], x: Float64Array): void {
    if (rotations.length > 0) this.sweep('rotate', this.spans.get(rotations) as Span, x);
  }

  backSubstitute(x: Float64Array): void {
    this.sweep('backSubstitute', this.triangle, x);
  }

  private sweep(name: keyof Sweeps, span: Span, x: Float64Array): void {
    const { kernels, scratch } = this;
    const length = Math.min(x.length, scratch);
    kernels.memory.set(x.subarray(0, length));
    kernels[name](span[0], span[1], 0, scratch);
    x.set(kernels.memory.subarray(0, length));
  }

  /** A front's words: the counts of its slots and quads, the slots, and the quads' bounds. */
  private addRotations(rotations: readonly Rotation[]): Span {
    const from = this.nextWord;
    for (const { slots, reflectors } of rotations) {
      const bounds = reflectors.starts.map((start) => this.nextNumber + start);
      this.addNumbers(reflectors.values);
      this.addWords([slots.length, reflectors.quadCount], slots, bounds);
    }
    return [from, this.nextWord];
  }

  /** From the last front on: the counts of its columns and rows, its values' end, and its columns. */
  private addTrapezoids(trapezoids: readonly Trapezoid[]): Span {
    const from = this.nextWord;
    for (const { rowCount, columns, values } of trapezoids.toReversed()) {
      this.addNumbers(values);
      this.addWords([columns.length, rowCount, this.nextNumber], columns);
    }
    return [from, this.nextWord];
  }

  private addNumbers(values: Float64Array): void {
    this.kernels.memory.set(values, this.nextNumber);
    this.nextNumber += values.length;
  }

  private addWords(...lists: ArrayLike<number>[]): void {
    for (const list of lists) {
      this.words.set(list, this.nextWord);
      this.nextWord += list.length;
    }
  }
}
