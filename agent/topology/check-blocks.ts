import { nearest, quote } from '../base/wording.js';
import { cutAlike, firstNameOf, includes } from './name-list.js';
import type { Refuse } from './schema-parts.js';
import { type BlockSpec, INTERCEPT, type Topology, unknownListOf } from './topology.js';
import type { Path } from './yaml-source.js';

interface Held {
  readonly id: string;
  readonly block: BlockSpec;
  readonly path: Path;
}

/** Checks each block, and that the blocks of each shared partition fit together. */
export function checkBlocks({ agents, sharedRows, linkedRows }: Topology, refuse: Refuse): void {
  const partitions = new Map([...sharedRows.keys()].map((name) => [name, [] as Held[]]));
  const all = agents.flatMap(({ id, blocks }) =>
    blocks.map((block, index) => ({ id, block, path: ['agents', id, 'blocks', index] })),
  );
  for (const held of all) {
    if (!hasEquations(held.block) && held.block.points === undefined) checkBlock(held, refuse);
    const { rows } = held.block;
    if (rows === undefined) continue;
    const guess = partitions.has(rows) ? undefined : nearest(rows, partitions.keys());
    const holders =
      partitions.get(rows) ??
      refuse(
        [...held.path, 'rows'],
        `the partition ${quote(rows)} is not in sharedRows. ` +
          (guess ? `Did you mean ${quote(guess)}? If not, add` : 'Add') +
          ' it there with its row count, or leave rows out for private rows.',
      );
    holders.push(held);
  }
  for (const [name, holders] of partitions) {
    for (const held of holders) checkHolder(name, linkedRows.has(name), held, refuse);
    checkPartition(name, holders, refuse);
  }
  const isTimed = ({ block }: Held) => block.design?.time !== undefined;
  const [timed, untimed] = [all.find(isTimed), all.find((held) => !isTimed(held))];
  if (timed && untimed) {
    refuse(
      untimed.path,
      `the block at ${timed.block.place} has a response of Surv(), so this one needs it too. Give all the same formula.`,
    );
  }
  if (
    !all.some(({ block }) => block.intercept || block.columns.length > 0 || hasEquations(block))
  ) {
    refuse(['agents'], 'there is no unknown to solve for. Give an agent a block with columns.');
  }
}

const hasEquations = ({ equation, format }: BlockSpec): boolean => Boolean(equation ?? format);

function checkBlock({ block, path }: Held, refuse: Refuse): void {
  const { file, rhs, rows, weight, sigma } = block;
  const seen = new Set<string>();
  for (const name of cutAlike([unknownListOf(block)])[0].map(firstNameOf)) {
    if (seen.has(name)) {
      if (block.design) {
        refuse(path, `the formula makes two unknowns called ${quote(name)}. Rename a column.`);
      }
      const why = name === INTERCEPT && block.intercept ? ', as intercept: true adds it' : '';
      refuse([...path, 'columns'], `the column ${quote(name)} appears twice${why}. Keep one.`);
    }
    seen.add(name);
  }
  if (seen.size === 0 && !rhs && !weight && !sigma) {
    refuse(path, 'this block holds nothing. Give it columns, an intercept or an rhs.');
  }
  if (file !== undefined && rhs && rhs.column === undefined && rhs.file === undefined) {
    refuse([...path, 'rhs'], 'rhs does not say where its values are. Add column or file.');
  }
  if (rhs?.column !== undefined && !rhs.additive && includes(block.columns, rhs.column)) {
    refuse(
      [...path, 'columns'],
      `${quote(rhs.column)} is the rhs, so as a column it would only fit itself. Remove it here.`,
    );
  }
  if (weight && sigma) {
    refuse([...path, 'sigma'], 'a block takes weight or sigma (a weight of 1/σ²), not both.');
  }
  if (rows === undefined && !rhs && block.design) {
    refuse(
      path,
      'the formula of these private rows has no response. Put it before the ~, or name their ' +
        'shared partition with rows.',
    );
  }
  if (rows === undefined && !rhs) {
    refuse(
      path,
      'these private rows have no right-hand side. Add rhs: {column: NAME} or ' +
        'rhs: {file: PATH}, or name their shared partition with rows.',
    );
  }
}

function checkHolder(name: string, isLinked: boolean, { block, path }: Held, refuse: Refuse): void {
  if (block.design && (block.design.time ?? block.design.failures) !== undefined) {
    refuse(
      path,
      `a response of Surv() or cbind() is for private rows, but these are the shared rows ${quote(name)}. Give one site all the columns, and remove rows.`,
    );
  }
  if (isLinked && block.key === undefined) {
    refuse(
      path,
      `with atMost, the rows of ${quote(name)} are the ids that all its holders have, but this ` +
        'block has no key. Name its column of ids, as in key: id.',
    );
  }
  if (!isLinked && block.missing === 'drop') {
    refuse(
      [...path, 'missing'],
      `missing: drop is for private rows: the other holders of ${quote(name)} would keep the ` +
        'shared rows dropped here. Remove incomplete rows at every site, or give the blocks a ' +
        'key and the partition {atMost: COUNT} in sharedRows.',
    );
  }
}

function checkPartition(name: string, holders: readonly Held[], refuse: Refuse): void {
  const partition = `the shared partition ${quote(name)}`;
  const declaration = ['sharedRows', name];
  const whose = ({ id, block }: Held) => `${id} (${block.place})`;
  if (holders.length === 0) {
    refuse(declaration, `no block holds ${partition}. Name it in a block's rows, or remove it.`);
  }

  const [first, second] = holders.filter(({ block }) => block.design?.response);
  if (second) {
    refuse(
      second.path,
      `${partition} has a response from ${second.id} and from ${whose(first)}. Give each of ` +
        'its blocks a formula of its own terms, and begin all but one with the ~, as in ~ x + arm.',
    );
  }

  const owners = new Map<string, Held>();
  const pieces = cutAlike(holders.map(({ block }) => unknownListOf(block)));
  for (const [k, held] of holders.entries()) {
    for (const column of pieces[k].map(firstNameOf)) {
      const owner = owners.get(column);
      if (owner) {
        refuse(
          [...held.path, column === INTERCEPT && held.block.intercept ? 'intercept' : 'columns'],
          `the column ${quote(column)} of ${partition} is held twice, by ${held.id} and by ` +
            `${whose(owner)}, which would double its data. Keep it in one block, or rename one.`,
        );
      }
      owners.set(column, held);
    }
  }

  const givers = holders.filter(({ block }) => block.rhs);
  if (givers.length === 0) {
    refuse(declaration, `${partition} has no right-hand side. Give one block a response or rhs.`);
  }
  const whole = givers.find(({ block }) => !block.rhs?.additive);
  const other = givers.find((giver) => giver !== whole);
  if (whole && other) {
    refuse(
      [...whole.path, 'rhs'],
      `${partition} has a right-hand side from ${whole.id} and from ${whose(other)}, which ` +
        'would double it. Keep one, or, if they are parts of a sum, say additive: true in each.',
    );
  }

  const keyed = holders.find(({ block }) => block.key !== undefined);
  const unkeyed = holders.find(({ block }) => block.key === undefined);
  if (keyed && unkeyed) {
    refuse(
      unkeyed.path,
      `${whose(keyed)} lines up ${partition} by key, but this block has no key. ` +
        'Give a key to all of its blocks, or to none.',
    );
  }
}
