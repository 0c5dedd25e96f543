import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BlockValues } from '../agent/data/block.js';
import { InputError } from '../agent/errors.js';
import type { AgentOptions } from '../agent/options.js';
import { MAX_PEER_TIMEOUT_MS } from '../agent/options.js';
import type { Result } from '../agent/store/result.js';
import { agentNamed } from '../agent/topology/agent-named.js';
import type { TopologyDefinition } from '../agent/topology/definition.js';
import { loadTopology } from '../agent/topology/load.js';
import { parseTopology } from '../agent/topology/parse.js';
import { resolveSettings } from '../agent/topology/resolve-settings.js';
import { DEFAULT_SETTINGS, type SolverSettings } from '../agent/topology/settings.js';
import { nearest, quote } from '../agent/wording.js';

interface CommonOptions
  extends Pick<AgentOptions, 'out' | 'peerTimeoutMs' | 'warmStart' | 'signal' | 'onProgress'> {
  /** A topology file, or its content. In content, files are relative to the working folder. */
  readonly topology: string | TopologyDefinition;
  /** Overrides the topology's own `solver`. */
  readonly solver?: Partial<SolverSettings>;
  /** They need an `out`. With one, they are on by default for `runAgent` alone. */
  readonly checkpoints?: boolean;
}

export interface RunAgentOptions
  extends CommonOptions,
    Pick<AgentOptions, 'id' | 'blocks' | 'listen' | 'key'> {}

export interface RunTopologyOptions extends CommonOptions {
  /** By agent, then by position. A block with no values is read from its file. */
  readonly blocks?: Readonly<Record<string, readonly (BlockValues | undefined)[]>>;
}

const COMMON_KEYS = [
  ...['topology', 'solver', 'blocks', 'out', 'checkpoints'],
  ...['peerTimeoutMs', 'warmStart', 'signal', 'onProgress'],
];

/** Runs one agent in this process, with its neighbours at the topology's addresses. */
export async function runAgent(options: RunAgentOptions): Promise<Result> {
  checkOptions(options, [...COMMON_KEYS, 'id', 'listen', 'key']);
  const { id, blocks, listen, key, checkpoints } = options;
  const common = await resolved(options);
  const agent = await import('../agent/run-agent.js');
  return agent.runAgent({ ...common, id, blocks, listen, key, checkpoints });
}

/** Runs one process for each agent on this machine, and merges their results. */
export async function runTopology(options: RunTopologyOptions): Promise<Result> {
  checkOptions(options, COMMON_KEYS);
  const common = await resolved(options);
  const blocks = new Map(Object.entries(options.blocks ?? {}));
  for (const id of blocks.keys()) agentNamed(common.topology, id);
  const { runLocally } = await import('./launch/local.js');
  const { out, checkpoints = false } = options;
  if (out !== undefined) return runLocally({ ...common, blocks, out, checkpoints });
  const scratch = await mkdtemp(join(tmpdir(), 'meshlsq-'));
  try {
    return await runLocally({ ...common, blocks, out: scratch, checkpoints });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** A program in JavaScript has no compiler to tell it that `ridge` belongs under `solver`. */
function checkOptions(options: CommonOptions, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new InputError("the options must be an object, such as {topology: 'topology.yaml'}.");
  }
  const stranger = Object.keys(options).find((key) => !known.includes(key));
  if (stranger !== undefined) {
    const cure = Object.hasOwn(DEFAULT_SETTINGS, stranger)
      ? 'Put it under solver.'
      : `Did you mean "${nearest(stranger, known)}"?`;
    throw new InputError(`${quote(stranger)} is an unknown option. ${cure}`);
  }
  const { out, checkpoints, peerTimeoutMs: ms } = options;
  if (checkpoints && out === undefined) {
    throw new InputError('checkpoints need a folder. Name one as out.');
  }
  if (ms !== undefined && !(ms > 0 && ms <= MAX_PEER_TIMEOUT_MS)) {
    throw new InputError(`peerTimeoutMs must be above 0 and up to ${MAX_PEER_TIMEOUT_MS}.`);
  }
}

async function resolved(options: CommonOptions) {
  const { topology: source, out, peerTimeoutMs, warmStart, signal, onProgress } = options;
  const topology = typeof source === 'string' ? await loadTopology(source) : parseTopology(source);
  const settings = resolveSettings(topology, options.solver);
  return { topology, settings, out, peerTimeoutMs, warmStart, signal, onProgress };
}
