import { most } from '../algebra/vectors.js';
import { InputError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { Block } from '../data/block.js';
import type { Peers, Script } from '../script/peers.js';
import type { Stage, Step } from '../script/step.js';
import type { RowPartition } from '../topology/plan.js';
import type { AgentPlan, LocalPartition } from '../topology/plan-agent.js';

/** A SHA-256 digest, sent a byte to a number. */
const DIGEST_LENGTH = 32;
/** Weights from σ at one site and from 1/σ² at another differ by the rounding of their files. */
const WEIGHT_TOLERANCE = 1e-9;

/** For each partition: 1 and the digest of its ids, then 1 and its rows' scales; 0s if unknown. */
type RowAgreementState = { round: number; facts: Float64Array[] };

/** Gives the square root of each shared row's weight. Throws if holders contradict each other. */
export function* agreeOnRows(
  plan: AgentPlan,
  peers: Peers,
  blocks: readonly Block[],
): Script<Float64Array> {
  const state = peers.remember(() => ({ round: 0, facts: ownFacts(plan, blocks) }));
  yield* peers.run(new RowAgreement(plan, state), 'setup');
  return agreedRowScales(plan, state.facts);
}

/** The longest frame of the agreement. */
export function agreementValues({ partitions }: AgentPlan): number {
  return partitions.reduce((length, { shared }) => length + factsLength(shared), 0);
}

export function factsLength(shared: RowPartition): number {
  return weightsStart(shared) + (shared.weighted ? 1 + shared.rowCount : 0);
}

function weightsStart(shared: RowPartition): number {
  return shared.keyed ? 1 + DIGEST_LENGTH : 0;
}

/** Takes in what a source knows. Throws if that contradicts what was known. */
export function learn(
  plan: AgentPlan,
  shared: RowPartition,
  facts: Float64Array,
  news: Float64Array,
  source: string,
): void {
  const differs = (start: number, end: number, tolerance: number): boolean => {
    if (start === end || news[start] === 0) return false;
    if (facts[start] === 0) facts.set(news.subarray(start, end), start);
    return facts
      .subarray(start, end)
      .some((value, k) => Math.abs(value - news[start + k]) > tolerance * value);
  };
  const place = `${plan.whole.topology.file}: the shared rows ${quote(shared.name)}`;
  const sides = `at agent ${quote(plan.spec.id)} and ${source}`;
  if (differs(0, weightsStart(shared), 0)) {
    const { file, key = '' } = plan.spec.blocks.find(({ rows }) => rows === shared.name) ?? {};
    const column = file === undefined ? '' : ` (here ${file}, column ${quote(key)})`;
    throw new InputError(
      `${place} have different ids ${sides}. Give every holder the same ids in its key column${column}, spelt alike; their order does not matter. If a spreadsheet made dates or the likes of 1.23457E+11 of some, export them again as text.`,
    );
  }
  if (differs(weightsStart(shared), facts.length, WEIGHT_TOLERANCE)) {
    throw new InputError(
      `${place} have different weights ${sides}. State them in one block only; the other holders receive them.`,
    );
  }
}

/** What the agent's own blocks say of each of its partitions. */
export function ownFacts(plan: AgentPlan, blocks: readonly Block[]): Float64Array[] {
  return plan.partitions.map(({ shared }) => {
    const known = new Float64Array(factsLength(shared));
    for (const [index, { rows, place }] of plan.spec.blocks.entries()) {
      if (rows !== shared.name) continue;
      const { keyDigest, rowScales } = blocks[index];
      const news = new Float64Array(known.length);
      if (keyDigest) news.set([1, ...keyDigest]);
      if (rowScales) {
        news[weightsStart(shared)] = 1;
        news.set(rowScales, weightsStart(shared) + 1);
      }
      learn(plan, shared, known, news, `in its other block at ${place}`);
    }
    return known;
  });
}

/** The square root of each shared row's weight, once the agreement is done. */
export function agreedRowScales(plan: AgentPlan, facts: readonly Float64Array[]): Float64Array {
  const scales = new Float64Array(plan.sharedRowCount).fill(1);
  for (const [index, { shared, firstRow }] of plan.partitions.entries()) {
    if (shared.weighted) scales.set(facts[index].subarray(-shared.rowCount), firstRow);
  }
  return scales;
}

/** The members of each shared partition compare the digests of its ids, and pass on its weights. */
class RowAgreement implements Stage {
  private readonly roundCount: number;

  constructor(
    private readonly plan: AgentPlan,
    private readonly state: RowAgreementState,
  ) {
    const partitions = plan.whole.partitions.filter((shared) => factsLength(shared) > 0);
    this.roundCount = most(partitions.map((shared) => shared.diameter));
  }

  isDone(): boolean {
    return this.state.round >= this.roundCount;
  }

  prepare(step: Step): undefined {
    step.open();
    for (const [link, { partitions }] of this.plan.links.entries()) {
      const length = partitions.reduce((sum, { shared }) => sum + factsLength(shared), 0);
      const frame = step.size(link, length);
      let start = 0;
      for (const partition of partitions) {
        frame.set(this.factsOf(partition), start);
        start += factsLength(partition.shared);
      }
    }
  }

  finish(step: Step): void {
    for (const [link, { partitions, neighbour }] of this.plan.links.entries()) {
      let start = 0;
      for (const partition of partitions) {
        const facts = this.factsOf(partition);
        const news = step.incoming[link].subarray(start, start + facts.length);
        learn(this.plan, partition.shared, facts, news, `at or beyond agent ${quote(neighbour)}`);
        start += facts.length;
      }
    }
    this.state.round++;
  }

  private factsOf(partition: LocalPartition): Float64Array {
    return this.state.facts[this.plan.partitions.indexOf(partition)];
  }
}
