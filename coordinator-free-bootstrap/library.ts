import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../agent/base/errors.js';
import { nearest, quote } from '../agent/base/wording.js';
import type { AgentOptions } from '../agent/network/options.js';
import { MAX_PEER_TIMEOUT_MS } from '../agent/network/options.js';
import type { Open } from '../agent/run/calls.js';
import { checkPointsSpared } from '../agent/store/points-file.js';
import { agentNamed } from '../agent/topology/agent-named.js';
import type { TopologyDefinition } from '../agent/topology/definition.js';
import { loadTopology } from '../agent/topology/load.js';
import { parseTopology } from '../agent/topology/parse.js';
import { resolveSettings } from '../agent/topology/resolve-settings.js';
import { DEFAULT_SETTINGS, type SolverSettings } from '../agent/topology/settings.js';
import { LIMIT_FLAGS, type Privacy, type Topology } from '../agent/topology/topology.js';
import type { Progress, Result, SuppliedBlock } from './public-types.js';

interface CommonOptions
  extends Pick<AgentOptions, 'out' | 'peerTimeoutMs' | 'warmStart' | 'signal'> {
  /** A topology file, or its content. In content, files are relative to the working folder. */
  readonly topology: string | TopologyDefinition;
  /** Overrides the topology's own `solver`. */
  readonly solver?: Partial<SolverSettings>;
  /** They need an `out`. With one, they are on by default for `runAgent` alone. */
  readonly checkpoints?: boolean;
  /** Called on every change of phase, and otherwise a few times a second. */
  readonly onProgress?: (progress: Progress) => void;
}

export interface RunAgentOptions
  extends CommonOptions,
    Pick<AgentOptions, 'id' | 'blocks' | 'listen' | 'key' | 'privacy'> {}

export interface RunTopologyOptions extends CommonOptions {
  /** By agent, then by position. A block with no values is read from its file. */
  readonly blocks?: Readonly<Record<string, readonly (SuppliedBlock | undefined)[]>>;
}

export type OpenAgentOptions = Omit<RunAgentOptions, 'checkpoints'>;
export type OpenTopologyOptions = Omit<RunTopologyOptions, 'checkpoints'>;
export type OpenAgent = Open<RunAgentOptions['blocks'], Result>;
export type OpenTopology = Open<RunTopologyOptions['blocks'], Result>;

const COMMON_KEYS = [
  ...['topology', 'solver', 'blocks', 'out'],
  ...['peerTimeoutMs', 'warmStart', 'signal', 'onProgress'],
];

const AGENT_KEYS = [...COMMON_KEYS, 'id', 'listen', 'key', 'privacy'];

/** Runs one agent in this process, with its neighbours at the topology's addresses. */
export async function runAgent(options: RunAgentOptions): Promise<Result> {
  checkOptions(options, [...AGENT_KEYS, 'checkpoints']);
  const { id, blocks, listen, key, privacy, checkpoints } = options;
  const common = await resolved(options);
  const agent = await import('../agent/run/run-agent.js');
  return agent.runAgent({
    ...common,
    id,
    blocks,
    listen,
    key,
    privacy,
    checkpoints,
  }) as Promise<Result>;
}

/** Runs one process for each agent on this machine, and merges their results. */
export async function runTopology(options: RunTopologyOptions): Promise<Result> {
  checkOptions(options, [...COMMON_KEYS, 'checkpoints']);
  const common = await resolved(options);
  const blocks = byAgent(common.topology, options.blocks);
  const { runLocally } = await import('./launch/local.js');
  const { out, checkpoints = false } = options;
  if (out !== undefined)
    return runLocally({ ...common, blocks, out, checkpoints }) as Promise<Result>;
  const scratch = await mkdtemp(join(tmpdir(), 'meshlsq-'));
  try {
    return (await runLocally({ ...common, blocks, out: scratch, checkpoints })) as Result;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** Opens one agent in this process. It keeps its links and factors from one solve to the next. */
export async function openAgent(options: OpenAgentOptions): Promise<OpenAgent> {
  checkOptions(options, AGENT_KEYS);
  const { id, blocks, listen, key, privacy } = options;
  const common = await resolved(options);
  const agent = await import('../agent/run/open-agent.js');
  const { solve, close } = await agent.openAgent({ ...common, id, blocks, listen, key, privacy });
  return { solve, close } as OpenAgent;
}

/** Opens one process for each agent on this machine. They stay up until the network is closed. */
export async function openTopology(options: OpenTopologyOptions): Promise<OpenTopology> {
  checkOptions(options, COMMON_KEYS);
  const common = await resolved(options);
  const { openLocally } = await import('./launch/local-open.js');
  return openLocally({
    ...common,
    blocks: byAgent(common.topology, options.blocks),
  }) as Promise<OpenTopology>;
}

function byAgent(topology: Topology, given: RunTopologyOptions['blocks'] = {}) {
  const blocks = new Map(Object.entries(given));
  for (const id of blocks.keys()) agentNamed(topology, id);
  return blocks;
}

/** A program in JavaScript has no compiler to tell it that `ridge` belongs under `solver`. */
function checkOptions(
  options: CommonOptions & { privacy?: Privacy },
  known: readonly string[],
): void {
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
  const isLimit = ([name, limit]: [string, unknown]) =>
    Object.hasOwn(LIMIT_FLAGS, name) && Number.isSafeInteger(limit ?? 1) && Number(limit ?? 1) > 0;
  const { privacy = {} } = options;
  if (typeof privacy !== 'object' || !privacy || !Object.entries(privacy).every(isLimit)) {
    throw new InputError('privacy must hold whole numbers, such as {minRows: 10, minCount: 3}.');
  }
  if (ms !== undefined && !(ms > 0 && ms <= MAX_PEER_TIMEOUT_MS)) {
    throw new InputError(`peerTimeoutMs must be above 0 and up to ${MAX_PEER_TIMEOUT_MS}.`);
  }
}

async function resolved(options: CommonOptions & { readonly id?: string }) {
  const { topology: source, out, peerTimeoutMs, warmStart, signal, onProgress } = options;
  const topology = typeof source === 'string' ? await loadTopology(source) : parseTopology(source);
  const settings = resolveSettings(topology, options.solver);
  if (out !== undefined) checkPointsSpared(topology, out, options.id);
  return { topology, settings, out, peerTimeoutMs, warmStart, signal, onProgress };
}
