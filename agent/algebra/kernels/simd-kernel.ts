import { QUAD, QUAD_HEADER } from '../reflectors.js';
import * as wasm from './wasm.js';

/** The kernel works on this many columns at once. They lie side by side, row after row. */
export const KERNEL_COLUMNS = 4;
export const DOUBLE_BYTES = Float64Array.BYTES_PER_ELEMENT;
/**
 * Room for strips of 50,000 rows; untouched pages cost nothing. The memory never grows, because
 * that detaches a buffer, and V8 then checks every typed array in the process at every access.
 */
const MEMORY_BYTES = 1 << 23;

export interface SimdKernel {
  readonly memory: Float64Array;
  /**
   * Applies the quad (four reflectors, not empty) at addresses `start` up to `stop` to the rows
   * from address `top` on. Addresses are in bytes.
   */
  run(start: number, stop: number, top: number): void;
}

/** Undefined where WebAssembly is switched off, lacks SIMD, or cannot reserve its memory. */
export function compileKernel(): SimdKernel | undefined {
  const bytes = encodeKernel();
  try {
    const { run, memory } = new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
    const { buffer } = memory as WebAssembly.Memory;
    return { run: run as SimdKernel['run'], memory: new Float64Array(buffer) };
  } catch {
    return undefined;
  }
}

/** `Reflectors.applyQuad` going forwards, with the same operations in the same order. */
function encodeKernel(): Uint8Array<ArrayBuffer> {
  const { get, set, offsetBy, load, loadTwice, store, plus, minus, times } = wasm;
  const [start, stop, top, at, row, entry, otherEntry, ...weights] = Array(15).keys();
  const lanes = [...Array(QUAD).keys()];
  const halves = [0, 1];
  const w = (lane: number, half: number): number => weights[2 * lane + half];
  const u = (lane: number): wasm.Code => loadTwice(get(at), DOUBLE_BYTES * lane);
  const x = (half: number): wasm.Code => load(get(row), 2 * DOUBLE_BYTES * half);
  const forEachRow = (body: wasm.Code[]): wasm.Code[] => [
    set(at, offsetBy(get(start), DOUBLE_BYTES * QUAD_HEADER)),
    set(row, get(top)),
    wasm.repeatWhileBelow(get(at), get(stop), [
      ...body,
      set(at, offsetBy(get(at), DOUBLE_BYTES * QUAD)),
      set(row, offsetBy(get(row), DOUBLE_BYTES * KERNEL_COLUMNS)),
    ]),
  ];

  const entries = [entry, otherEntry];
  const multiply = forEachRow([
    ...halves.map((half) => set(entries[half], x(half))),
    ...lanes.flatMap((lane) =>
      halves.map((half) =>
        set(w(lane, half), plus(get(w(lane, half)), times(u(lane), get(entries[half])))),
      ),
    ),
  ]);
  const couples = lanes.flatMap((lane) => lanes.slice(0, lane).map((earlier) => [lane, earlier]));
  const correct = couples.flatMap(([lane, earlier], index) =>
    halves.map((half) => {
      const overlap = times(loadTwice(get(start), DOUBLE_BYTES * index), get(w(earlier, half)));
      return set(w(lane, half), minus(get(w(lane, half)), overlap));
    }),
  );
  const subtract = forEachRow(
    halves.map((half) => {
      const [a, b, c, d] = lanes.map((lane) => times(u(lane), get(w(lane, half))));
      return store(get(row), 2 * DOUBLE_BYTES * half, minus(x(half), plus(plus(a, b), plus(c, d))));
    }),
  );
  const pairs = entries.length + weights.length;
  const shape = { parameters: 3, integers: 2, pairs, memoryBytes: MEMORY_BYTES };
  return wasm.encodeModule(shape, [...multiply, ...correct, ...subtract]);
}
