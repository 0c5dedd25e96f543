import {
  AbsenceError,
  ExitCode,
  InputError,
  isOutOfMemory,
  MEMORY_CURE,
  PeerError,
  TickError,
} from '../agent/base/errors.js';
import { printAside } from './terminal/print.js';

/** An error as plain data, which can pass between processes. */
export interface Failure {
  readonly message: string;
  readonly exitCode: number;
  /** The agent to blame for a PeerError. */
  readonly peer?: string;
  readonly isAbsence?: boolean;
  /** Of a TickError. */
  readonly ticks?: readonly [tick: number, nextTick: number];
}

/** What to tell the user about an error, and the exit code that goes with it. */
export function describeFailure(error: unknown): Failure {
  const { message, stack, exitCode, peer, path } = Object(error);
  if (error instanceof TickError) return { message, exitCode, ticks: [error.tick, error.nextTick] };
  if (error instanceof AbsenceError) return { message, exitCode, peer, isAbsence: true };
  if (typeof exitCode === 'number') return { message, exitCode, peer };
  if (isOutOfMemory(error)) {
    return {
      message: `ran out of memory (${message}). ${MEMORY_CURE}`,
      exitCode: ExitCode.badInput,
    };
  }
  // The system refused a file that the user named: the message has the cause and the path.
  if (typeof path === 'string') return { message, exitCode: ExitCode.badInput };
  return { message: `this is a bug in meshlsq.\n${stack ?? error}`, exitCode: ExitCode.bug };
}

export function errorOf({ message, exitCode, peer, ticks }: Failure): Error {
  if (ticks) return new TickError(...ticks, message);
  if (exitCode === ExitCode.badInput) return new InputError(message);
  if (peer !== undefined) return new PeerError(peer, message);
  return Object.assign(new Error(message), { exitCode });
}

export function reportFailure(error: unknown): void {
  const { message, exitCode } = describeFailure(error);
  printAside(`meshlsq: ${message}`);
  process.exitCode = exitCode;
}
