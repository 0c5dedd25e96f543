/** The exit codes that every command shares. */
export const ExitCode = { converged: 0, bug: 1, badInput: 2, notConverged: 3, peer: 4 } as const;

/** Bad input, topology or usage. The message names the file, the place and the cure. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly exitCode = ExitCode.badInput;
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
    super(message);
  }
}
