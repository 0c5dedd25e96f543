import type { Options } from 'yargs';
import { InputError } from '../../agent/base/errors.js';
import { DEFAULT_PEER_TIMEOUT_MS } from '../../agent/network/limits.js';
import { MAX_PEER_TIMEOUT_MS } from '../../agent/network/options.js';
import type { LogLevel } from '../terminal/monitor.js';
import { numberFlag, textFlag } from './flags.js';
import { overridesOf, type SolverFlags, solverFlags } from './solver-flags.js';

/** What `run` and `agent` both take. */
export interface RunFlags extends SolverFlags {
  readonly topology: string;
  /** Of `agent` alone. */
  readonly id?: string;
  readonly out: string;
  readonly json?: boolean;
  readonly follow?: boolean;
  readonly checkpoints: boolean;
  readonly peerTimeout?: string;
  readonly warmStart?: string;
  readonly logLevel?: LogLevel;
}

const MAX_TIMEOUT_SECONDS = MAX_PEER_TIMEOUT_MS / 1000;

export const followFlag: Record<string, Options> = {
  follow: {
    type: 'boolean',
    describe: "Stay up, and solve again whenever any site's files change",
  },
};

export function runFlags({ checkpoints }: { checkpoints: boolean }): Record<string, Options> {
  return {
    out: textFlag('The folder for results and checkpoints', { default: 'out' }),
    json: { type: 'boolean', describe: 'Print the result as one JSON object' },
    checkpoints: {
      type: 'boolean',
      default: checkpoints,
      describe: `Save state, so that the same command resumes${checkpoints ? ' (or --no-checkpoints)' : ''}`,
    },
    'peer-timeout': textFlag('Seconds that a neighbour may stay away', {
      defaultDescription: `${DEFAULT_PEER_TIMEOUT_MS / 1000}; less with a quorum and --follow`,
    }),
    'warm-start': textFlag("Begin from the state in an earlier run's --out folder"),
    'log-level': textFlag('The least that is logged', {
      choices: ['debug', 'info', 'warn', 'silent'],
    }),
    ...solverFlags,
  };
}

/** Checks the flags, loads the topology, and gives the options that every agent takes. */
export async function optionsOf(flags: RunFlags) {
  const { out, checkpoints, warmStart } = flags;
  if (out === '') throw new InputError('--out is empty. Name a folder, such as out.');
  const overrides = overridesOf(flags);
  const seconds = numberFlag(
    'peer-timeout',
    flags.peerTimeout,
    `a number of seconds above 0 and up to ${MAX_TIMEOUT_SECONDS}`,
    (value) => value > 0 && value <= MAX_TIMEOUT_SECONDS,
  );
  const { loadTopology } = await import('../../agent/topology/load.js');
  const { resolveSettings } = await import('../../agent/topology/resolve-settings.js');
  const { checkPointsSpared } = await import('../../agent/store/points-file.js');
  const topology = await loadTopology(flags.topology);
  checkPointsSpared(topology, out, flags.id);
  const settings = resolveSettings(topology, overrides);
  return {
    topology,
    settings,
    out,
    checkpoints,
    warmStart,
    peerTimeoutMs: seconds && seconds * 1000,
  };
}
