import { printableLines } from './wording.js';

/** The exit codes that every command shares. */
export const ExitCode = { converged: 0, bug: 1, badInput: 2, notConverged: 3, peer: 4 } as const;

/** Bad input, topology or usage. The message names the file, the place and the cure. */
export class InputError extends Error {
  override readonly name: 'InputError' | 'TickError' = 'InputError';
  readonly exitCode = ExitCode.badInput;

  /** A program may print the message as it is, and it names the user's files and cells. */
  constructor(message = '', options?: ErrorOptions) {
    super(printableLines(message), options);
  }
}

/** A peer was lost, refused or failed. The message names it. */
export class PeerError extends Error {
  override readonly name = 'PeerError';
  readonly exitCode = ExitCode.peer;

  constructor(
    /** The agent at the root of the failure, which need not be a neighbour. */
    readonly peer: string,
    message: string,
  ) {
    super(printableLines(message));
  }
}

/** Agents stayed away, and those that remain may not solve without them. */
export class AbsenceError extends PeerError {}

/** A solve was asked for at a tick that the network has passed. */
export class TickError extends InputError {
  override readonly name = 'TickError';

  constructor(
    readonly tick: number,
    /** The first that can still be solved. */
    readonly nextTick: number,
    message: string,
  ) {
    super(message);
  }
}

/** For what is only worth a try. */
export function unlessFailed<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** How V8, Node, zlib and the system say it. A Map and a string have a largest size, too. */
const OUT_OF_MEMORY =
  /allocation failed|out of memory|(?:could not|cannot|failed to) allocate|unable to grow instance memory|insufficient memory|(?:Map|Set) maximum size|invalid string length|cannot create a string longer|invalid (?:typed array|array buffer) length: \d{10}|bad_alloc|\bENOMEM\b/i;

export const MEMORY_CURE =
  'Give the process more memory, raise any limit on it, or divide the problem among more agents.';

/** Takes an error, or what a process wrote as it died. */
export function isOutOfMemory(failure: unknown): boolean {
  return OUT_OF_MEMORY.test(String(failure));
}
