// What is valid in a topology, but seldom meant. Each would give the right answer to another problem.

import { resolve } from 'node:path';
import { listSome, quote } from '../../agent/base/wording.js';
import { subjectOf } from '../../agent/formula/conditions.js';
import { partsOf } from '../../agent/formula/expression.js';
import { cutAlike, firstNameOf, type Run } from '../../agent/topology/name-list.js';
import { sideReadingsOf, topologiesIn } from '../../agent/topology/study.js';
import {
  type BlockSpec,
  designsIn,
  type Topology,
  unknownListOf,
  unknownsOf,
} from '../../agent/topology/topology.js';

const MAX_PAIRS = 5;

/** On machines of their own, sites may all give their files the same name. */
export function doubtsAbout(topology: Topology, isOneMachine = true): string[] {
  const ofBlocks = topologiesIn(topology).flatMap((own) => doubtsAboutBlocks(own, isOneMachine));
  return [...new Set(ofBlocks), unusedLevels(topology) ?? []].flat();
}

function doubtsAboutBlocks({ agents, folder }: Topology, isOneMachine: boolean): string[] {
  const blocks = agents.flatMap((agent) => agent.blocks);
  const isPrivate = ({ rows }: BlockSpec) => rows === undefined;
  const own = blocks.filter(isPrivate);
  const machines = isOneMachine ? [own] : agents.map((agent) => agent.blocks.filter(isPrivate));
  return [
    lookAlikes(blocks),
    machines.map((together) => repeatedRows(together, folder)).find(Boolean),
    unevenModels(own) ?? unevenIntercept(own),
  ].flatMap((doubt) => doubt ?? []);
}

/** `Age` at one site and `age` at another are two unknowns, and so are `a:b` and `b:a`. */
function lookAlikes(blocks: readonly BlockSpec[]): string | undefined {
  const firsts = new Map<string, string>();
  const pairs: string[] = [];
  const products = new Set(blocks.flatMap(({ design }) => design?.unknowns ?? []));
  const isWord = (run: Run): run is string => typeof run === 'string' && /\D/.test(run);
  for (const name of new Set(blocks.flatMap((block) => unknownListOf(block).runs.filter(isWord)))) {
    const plain = name.normalize('NFKC').toLowerCase().replace(/[\s_]/g, '');
    const look = products.has(name) ? plain.split(':').sort().join(':') : plain;
    const first = firsts.get(look);
    if (first === undefined) firsts.set(look, name);
    else pairs.push(`${quote(first)} and ${quote(name)}`);
  }
  if (pairs.length === 0) return undefined;
  return `These look alike, but are different unknowns: ${listSome(pairs, MAX_PAIRS)}.`;
}

function repeatedRows(blocks: readonly BlockSpec[], folder: string): string | undefined {
  const firsts = new Map<string, BlockSpec>();
  const pieces = cutAlike(blocks.map(({ columns }) => columns));
  for (const [k, block] of blocks.entries()) {
    // Sites may well read one table of points.
    if (block.file === undefined || block.points !== undefined) continue;
    const equations = block.equation?.equations.map(({ sides }) => sides);
    const key = JSON.stringify([resolve(folder, block.file), block.rhs, pieces[k], equations]);
    const first = firsts.get(key);
    if (first) {
      return `${block.place}: ${block.file} is also the block at ${first.place}, so on one machine its rows count twice.`;
    }
    firsts.set(key, block);
  }
  return undefined;
}

function unevenIntercept(blocks: readonly BlockSpec[]): string | undefined {
  if (!blocks.some(({ intercept }) => intercept)) return undefined;
  const pieces = cutAlike(blocks.map(({ columns }) => columns));
  const keys = new Map(blocks.map((block, k) => [block, pieces[k].map(firstNameOf).sort()]));
  const keyOf = (block: BlockSpec) => JSON.stringify(keys.get(block));
  const having = new Map(
    blocks.flatMap((block) => (block.intercept ? [[keyOf(block), block]] : [])),
  );
  const lacking = blocks.find((block) => !block.intercept && having.has(keyOf(block)));
  return (
    lacking &&
    `${lacking.place}: this block has no intercept, unlike the one with the same columns at ${having.get(keyOf(lacking))?.place}.`
  );
}

/** An unknown means something else beside another response, or beside other terms. */
function unevenModels(blocks: readonly BlockSpec[]): string | undefined {
  const modelled = blocks.find(({ design }) => design);
  if (!modelled) return undefined;
  const names = new Set(unknownsOf(modelled));
  for (const block of blocks) {
    const own = unknownsOf(block);
    const common = own.find((name) => names.has(name));
    if (common === undefined) continue;
    const warning = `the block at ${modelled.place}, so ${quote(common)} may not mean the same in both.`;
    const [response, expected] = [block, modelled].map(({ rhs }) => rhs?.column);
    if (response && expected && response !== expected) {
      return `${block.place}: this block fits ${quote(response)}, and not ${quote(expected)} like ${warning}`;
    }
    if (block.design && (own.length !== names.size || own.some((name) => !names.has(name)))) {
      return `${block.place}: this formula has other unknowns than that of ${warning}`;
    }
  }
  return undefined;
}

/** With a slip in its name, a column of codes would be fitted as a number. */
function unusedLevels(topology: Topology): string | undefined {
  const { levels } = topology;
  if (levels.size === 0) return undefined;
  const { expressions, clusters } = sideReadingsOf(topology);
  const ofFormulas = topologiesIn(topology)
    .flatMap(designsIn)
    .flatMap(({ variables }) => variables.map(({ expression }) => expression));
  const subjects = [...ofFormulas, ...expressions].flatMap(partsOf).map(subjectOf);
  const used = new Set([...subjects, ...clusters]);
  const unused = [...levels.keys()].filter((name) => !used.has(name));
  if (unused.length === 0) return undefined;
  return `No formula uses the levels of ${listSome(unused.map(quote))}, so they have no effect.`;
}
