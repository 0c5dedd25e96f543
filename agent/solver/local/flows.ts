import type { LocalPartition } from '../../topology/plan-agent.js';

/** In the accelerated method a flow's penalty p is this share of its row's weight w. */
const FLOW_PENALTY_SHARE = 0.1;
/**
 * But no more than this. An agent whose unknowns are tied by private rows is no stiffer for having
 * many partners, and a p that grew with w would make the rounds grow as the diameter squared.
 */
const LARGEST_FLOW_PENALTY = 0.4;

/** w: the number of agents in the partition's rows, relays too. */
export function rowWeight({ shared }: LocalPartition): number {
  return shared.members.size;
}

export function flowPenalty(partition: LocalPartition): number {
  return Math.min(FLOW_PENALTY_SHARE * rowWeight(partition), LARGEST_FLOW_PENALTY);
}

/** √ŵ, where ŵ = 1 / (1/w + Σ_j 1/p) is a row's weight once its flows are eliminated. */
export function reducedRoot(partition: LocalPartition, weight: number, penalty: number): number {
  return Math.sqrt(1 / (1 / weight + partition.links.length / penalty));
}

export function acceleratedRoot(partition: LocalPartition): number {
  return reducedRoot(partition, rowWeight(partition), flowPenalty(partition));
}
