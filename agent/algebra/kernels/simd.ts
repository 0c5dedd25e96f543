import { householder } from '#compiled';
import { WasmProgram } from '../../base/wasm-program.js';
import type { Kernels, Sweeps } from './interface.js';

const program = new WasmProgram<Omit<Kernels, 'memory'> & Sweeps>(householder);

/** Those of assembly/householder.ts, with room for `length` numbers, if they can be had. */
export function simdKernels(length: number): (Kernels & Sweeps) | undefined {
  // One more, since the last entry of a column is loaded as half of a pair.
  const instance = program.start(Float64Array.BYTES_PER_ELEMENT * (length + 1));
  return instance && { ...instance.exports, memory: new Float64Array(instance.buffer, 0, length) };
}
