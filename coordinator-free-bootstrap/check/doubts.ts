// What is valid in a topology, but seldom meant. Each would give the right answer to another problem.
import { resolve } from 'node:path';
import { type BlockSpec, type Topology, unknownsOf } from '../../agent/topology/topology.js';
import { listSome, quote } from '../../agent/wording.js';

const MAX_PAIRS = 5;

/** Sentences for a person who has all the agents' files on one machine. */
export function doubtsAbout({ agents, folder }: Topology): string[] {
  const blocks = agents.flatMap((agent) => agent.blocks);
  const own = blocks.filter(({ rows }) => rows === undefined);
  return [lookAlikes(blocks), repeatedRows(own, folder), unevenIntercept(own)].flatMap(
    (doubt) => doubt ?? [],
  );
}

/** `Age` at one site and `age` at another are two unknowns. */
function lookAlikes(blocks: readonly BlockSpec[]): string | undefined {
  const firsts = new Map<string, string>();
  const pairs: string[] = [];
  for (const name of new Set(blocks.flatMap(unknownsOf).filter((name) => /\D/.test(name)))) {
    const look = name.normalize('NFKC').toLowerCase().replace(/[\s_]/g, '');
    const first = firsts.get(look);
    if (first === undefined) firsts.set(look, name);
    else pairs.push(`${quote(first)} and ${quote(name)}`);
  }
  if (pairs.length === 0) return undefined;
  return `These look alike, but are different unknowns: ${listSome(pairs, MAX_PAIRS)}.`;
}

function repeatedRows(blocks: readonly BlockSpec[], folder: string): string | undefined {
  const firsts = new Map<string, BlockSpec>();
  for (const block of blocks) {
    if (block.file === undefined) continue;
    const key = JSON.stringify([resolve(folder, block.file), block.rhs, block.columns]);
    const first = firsts.get(key);
    if (first) {
      return `${block.place}: ${block.file} is also the block at ${first.place}, so on one machine its rows count twice.`;
    }
    firsts.set(key, block);
  }
  return undefined;
}

function unevenIntercept(blocks: readonly BlockSpec[]): string | undefined {
  const keyOf = ({ columns }: BlockSpec) => JSON.stringify(columns.toSorted());
  const having = new Map(
    blocks.flatMap((block) => (block.intercept ? [[keyOf(block), block]] : [])),
  );
  if (having.size === 0) return undefined;
  const lacking = blocks.find((block) => !block.intercept && having.has(keyOf(block)));
  return (
    lacking &&
    `${lacking.place}: this block has no intercept, unlike the one with the same columns at ${having.get(keyOf(lacking))?.place}.`
  );
}
