// Just enough of WebAssembly's binary format to write one function over vectors of two doubles.

/** Instructions. An expression leaves one value on the stack, and a statement leaves none. */
export type Code = readonly number[];

const INTEGER_TYPE = 0x7f;
const PAIR_TYPE = 0x7b;
const PAGE_BYTES = 65536;
const END = 0x0b;
/** The base-2 logarithm of the alignment of a double. */
const ALIGNMENT = 3;

/** LEB128 of a value that is not negative. A signed one leaves its last byte's top bit clear. */
function varint(value: number, isSigned = false): Code {
  if (value < (isSigned ? 0x40 : 0x80)) return [value];
  return [(value & 0x7f) | 0x80, ...varint(value >> 7, isSigned)];
}

const sized = (bytes: Code): Code => [...varint(bytes.length), ...bytes];
const list = (...items: Code[]): Code => [...varint(items.length), ...items.flat()];
const simd = (opcode: number): Code => [0xfd, ...varint(opcode)];
const access = (opcode: number, offset: number): Code => [
  ...simd(opcode),
  ALIGNMENT,
  ...varint(offset),
];

export const get = (local: number): Code => [0x20, ...varint(local)];
export const set = (local: number, value: Code): Code => [...value, 0x21, ...varint(local)];
export const offsetBy = (address: Code, bytes: number): Code => [
  ...address,
  0x41,
  ...varint(bytes, true),
  0x6a,
];

export const load = (address: Code, offset: number): Code => [...address, ...access(0x00, offset)];
/** One double, in both halves of a pair. */
export const loadTwice = (address: Code, offset: number): Code => [
  ...address,
  ...access(0x0a, offset),
];
export const store = (address: Code, offset: number, value: Code): Code => [
  ...address,
  ...value,
  ...access(0x0b, offset),
];

export const plus = (a: Code, b: Code): Code => [...a, ...b, ...simd(0xf0)];
export const minus = (a: Code, b: Code): Code => [...a, ...b, ...simd(0xf1)];
export const times = (a: Code, b: Code): Code => [...a, ...b, ...simd(0xf2)];

/** Runs the body once, and again while the address `at` is below `stop`. */
export function repeatWhileBelow(at: Code, stop: Code, body: readonly Code[]): Code {
  const [loop, noResult, isBelow, branchIf] = [0x03, 0x40, 0x49, 0x0d];
  return [loop, noResult, ...body.flat(), ...at, ...stop, isBelow, branchIf, 0, END];
}

/** Locals are numbered in this order. Those that are not parameters start at zero. */
interface Shape {
  readonly parameters: number;
  readonly integers: number;
  readonly pairs: number;
  readonly memoryBytes: number;
}

/** A module that exports `run`, a function of integers with no result, and its `memory`. */
export function encodeModule(shape: Shape, body: readonly Code[]): Uint8Array<ArrayBuffer> {
  const ascii = (text: string): Code => Array.from(text, (letter) => letter.charCodeAt(0));
  const parameters = list(...Array<Code>(shape.parameters).fill([INTEGER_TYPE]));
  const declared = list([shape.integers, INTEGER_TYPE], [shape.pairs, PAIR_TYPE]);
  const sections: Record<string, [id: number, content: Code]> = {
    types: [1, list([0x60, ...parameters, ...list()])],
    functions: [3, list([0])],
    memories: [5, list([0, ...varint(Math.ceil(shape.memoryBytes / PAGE_BYTES))])],
    exports: [7, list([...sized(ascii('run')), 0, 0], [...sized(ascii('memory')), 2, 0])],
    code: [10, list(sized([...declared, ...body.flat(), END]))],
  };
  const content = Object.values(sections).flatMap(([id, bytes]) => [id, ...sized(bytes)]);
  return Uint8Array.from([...ascii('\0asm'), 1, 0, 0, 0, ...content]);
}
