// Turns networks' files into ordinary blocks, once all sites' outlines are known. What follows sees
// only equations and points.

import type { Block, NetworkFile } from '../data/block.js';
import { partsOf } from '../data/network-file.js';
import type { Geometry } from '../models/model.js';
import type { Context } from '../script/context.js';
import type { Script } from '../script/peers.js';
import { planAgent } from '../topology/plan-agent.js';
import type { Topology } from '../topology/topology.js';
import type { Format } from './format.js';
import { loadedFormat } from './table.js';

type BlocksByAgent = ReadonlyMap<string, readonly Block[]>;

interface Unpacked {
  readonly topology: Topology;
  readonly blocksByAgent: BlocksByAgent;
  readonly geometry?: Geometry;
}

/** At one agent. It takes a sweep up the tree and one down. */
export function* unpackOwn(
  context: Context,
  blocks: readonly Block[],
): Script<{ context: Context; blocks: readonly Block[]; geometry?: Geometry }> {
  const { whole, spec } = context.plan;
  if (!whole.topology.format) return { context, blocks };
  const format = loadedFormat(whole.topology.format);
  const encode = (outline: unknown) => Buffer.from(JSON.stringify(outline));
  const decode = (bytes: Uint8Array) => JSON.parse(Buffer.from(bytes).toString());
  const all = yield* context.peers.allReduce<Uint8Array>(
    encode(format.outlineOf(spec.id, filesIn(blocks))),
    (some, more) => encode(format.merge(decode(some), decode(more))),
  );
  const own = new Map([[spec.id, blocks]]);
  const { topology, blocksByAgent, geometry } = unpack(format, whole.topology, own, decode(all));
  return {
    context: {
      ...context,
      plan: planAgent({ ...whole, topology }, spec.id),
      settings: { ...context.settings, ...geometry?.settingsFor?.(context.settings) },
    },
    blocks: blocksByAgent.get(spec.id) as Block[],
    geometry,
  };
}

/** With no messages, for the agents whose blocks are at hand. */
export function unpackPooled(topology: Topology, blocksByAgent: BlocksByAgent): Unpacked {
  if (!topology.format || blocksByAgent.size === 0) return { topology, blocksByAgent };
  const format = loadedFormat(topology.format);
  const outlines = Array.from(blocksByAgent, ([id, own]) => format.outlineOf(id, filesIn(own)));
  return unpack(format, topology, blocksByAgent, outlines.reduce(format.merge));
}

const filesIn = (blocks: readonly Block[]): NetworkFile[] =>
  blocks.map(({ network }) => network as NetworkFile);

function unpack(
  format: Format,
  topology: Topology,
  given: BlocksByAgent,
  outline: unknown,
): Unpacked {
  const blocksByAgent = new Map<string, Block[]>();
  const settled: NetworkFile[] = [];
  const agents = topology.agents.map((agent) => {
    const blocks = given.get(agent.id);
    if (!blocks) return agent;
    const files = format.settle(agent.id, filesIn(blocks), outline);
    settled.push(...files);
    const parts = blocks.flatMap((block, k) =>
      partsOf(agent.blocks[k], { ...block, network: files[k] }),
    );
    blocksByAgent.set(
      agent.id,
      parts.map(({ block }) => block),
    );
    return { ...agent, blocks: parts.map(({ spec }) => spec) };
  });
  const geometry = format.geometryOf(outline, settled);
  return {
    topology: { ...topology, agents, indexedNames: geometry.names },
    blocksByAgent,
    geometry,
  };
}
