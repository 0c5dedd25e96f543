import { SparseBuilder } from '../../../agent/algebra/sparse-matrix.js';
import { InputError } from '../../../agent/base/errors.js';
import { quote } from '../../../agent/base/wording.js';
import type { Block, RowExtras } from '../../../agent/data/block.js';
import { idsInAll, keepRowsOf, noCommonId } from '../../../agent/data/linked-rows.js';
import type { AgentShare } from '../../../agent/result/result.js';
import { type BlockSpec, type Topology, unknownsOf } from '../../../agent/topology/topology.js';
import type { Whole } from '../../problems/submatrix.js';

/** A block, with the number that each of its columns has in H. */
interface Placed extends Block {
  readonly spec: BlockSpec;
  readonly agent: number;
  readonly places: readonly number[];
  readonly rejected: ReadonlySet<number>;
}

/** The weighted H and h, with the root of each row's weight, which folded rows do not keep. */
export interface Pooled extends Whole {
  readonly scales: Float64Array;
  /** Of whole rows, with the position of the agent that has each. h is the response, with no offset taken off. */
  readonly extras: readonly (RowExtras<number> & { readonly agent: number })[];
}

/** Holders may state the same weights in other forms, such as σ for 1/σ², which round apart. */
const WEIGHT_TOLERANCE = 1e-9;

/** Checks that the holders of shared rows mean the same rows, and gives the rows' scales. */
function agreedScales(blocks: readonly Placed[]): Float64Array | undefined {
  const weighted = blocks.find(({ rowScales }) => rowScales);
  const refuse = (a: Placed, b: Placed, what: string): never => {
    throw new InputError(
      `${a.spec.place} and ${b.spec.place}: these blocks of the shared partition ${quote(a.spec.rows ?? '')} have different ${what}. Give every holder the same ${what}.`,
    );
  };
  for (const block of blocks) {
    if (String(block.keyDigest) !== String(blocks[0].keyDigest)) refuse(blocks[0], block, 'ids');
    const scales = weighted?.rowScales;
    const differs = (scale: number, row: number): boolean =>
      Math.abs(scale - (scales?.[row] ?? 1)) > WEIGHT_TOLERANCE * scale;
    if (weighted && block.rowScales?.some(differs)) refuse(weighted, block, 'weights');
  }
  return weighted?.rowScales;
}

function withCommonIds(topology: Topology, rows: string, blocks: readonly Placed[]): Placed[] {
  const ids = new Set(idsInAll(blocks));
  if (ids.size === 0) throw noCommonId(topology, rows);
  return blocks.map((block) => ({ ...block, ...keepRowsOf(block, ids) }));
}

/** H and h, with weights applied, and without the rows that `shares` rejected. `blocks` is by agent. */
export function assemble(
  topology: Topology,
  blocks: readonly (readonly Block[])[],
  shares: readonly AgentShare[] = [],
): Pooled {
  const numbers = new Map<string, number>();
  const numberOf = (name: string): number =>
    numbers.get(name) ?? numbers.set(name, numbers.size).size - 1;
  // Blocks that lie side by side: those of a shared partition, or a private block alone.
  const bands = new Map<string | BlockSpec, Placed[]>();
  topology.agents.forEach((agent, k) => {
    const own = shares.find(({ id }) => id === agent.id)?.rejected ?? [];
    agent.blocks.forEach((spec, position) => {
      const band = bands.get(spec.rows ?? spec) ?? [];
      const rejected = new Set(
        own.flatMap(({ block, place }) => (block === position ? place : [])),
      );
      band.push({
        ...blocks[k][position],
        spec,
        agent: k,
        places: unknownsOf(spec).map(numberOf),
        rejected,
      });
      bands.set(spec.rows ?? spec, band);
    });
  });

  const builder = new SparseBuilder(numbers.size);
  const rhs: number[] = [];
  const allScales: number[] = [];
  const extras: Pooled['extras'][number][] = [];
  for (const [rows, held] of bands) {
    const isLinked = typeof rows === 'string' && topology.linkedRows.has(rows);
    const band = isLinked ? withCommonIds(topology, rows, held) : held;
    const scales = agreedScales(band);
    const bare = { agent: band[0].agent };
    const lists = band.flatMap((block) => Object.entries(block.extras ?? {}));
    for (let row = 0; row < band[0].matrix.rowCount; row++) {
      const scale = scales?.[row] ?? 1;
      if (scale === 0 || band.some(({ rejected }) => rejected.has(row))) continue;
      allScales.push(scale);
      extras.push(
        lists.length > 0
          ? { ...bare, ...Object.fromEntries(lists.map(([key, list]) => [key, list[row]])) }
          : bare,
      );
      for (const { matrix, places } of band) {
        for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
          builder.add(places[matrix.columns[at]], scale * matrix.values[at]);
        }
      }
      builder.endRow();
      rhs.push(scale * band.reduce((sum, block) => sum + block.rhs[row], 0));
    }
  }
  return {
    names: [...numbers.keys()],
    matrix: builder.build(),
    rhs: Float64Array.from(rhs),
    scales: Float64Array.from(allScales),
    extras,
  };
}
