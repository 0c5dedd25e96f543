// A small residual can hide a large error. So beside the user's problem the agents solve one with
// the same H and a known answer: h = H z_p, for a public, random-looking z_p. What that solve gets
// wrong shows how errors grow in this problem, and whether the data fix every unknown.

import { hashOfText, mix } from '../../algebra/mix.js';
import { productOf } from '../../algebra/sparse-matrix.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Rows } from '../rows.js';
import type { Task } from './batch.js';

/** The seed of `sketch`, which differs from that of every probe. */
const SKETCH_SEED = -2;

/** In ±[0.5, 1.5], so that no single unknown escapes by drawing a value near 0. */
function entryOf(hash: number): number {
  return hash / 2 ** 31 + (hash < 0 ? -0.5 : 0.5);
}

/**
 * A hash for each of the agent's unknowns: of its name, or, where there are indexed unknowns, whose
 * names a relay does not know, of its place in its group.
 */
function hashesOf(plan: AgentPlan, seed: number): Int32Array {
  if (plan.whole.topology.indexedNames.length === 0) {
    return Int32Array.from(plan.unknowns, (name) => hashOfText(seed, name));
  }
  const hashes = new Int32Array(plan.unknowns.length);
  for (const [group, positions] of plan.groups) {
    const hash = hashOfText(seed, String(group));
    for (const [k, position] of positions.entries()) hashes[position] = mix(hash, k);
  }
  return hashes;
}

/** A value for each of the agent's unknowns, on which their holders and relays agree. */
export function publicVector(plan: AgentPlan, seed: number): Float64Array {
  return Float64Array.from(hashesOf(plan, seed), entryOf);
}

/** This agent's terms of `count` public, random-looking combinations of a vector's entries. */
export function sketch(plan: AgentPlan, vector: Float64Array, count: number): number[] {
  const terms = new Array<number>(count).fill(0);
  for (const [position, hash] of hashesOf(plan, SKETCH_SEED).entries()) {
    for (let k = 0; k < count; k++) terms[k] += vector[position] * entryOf(mix(hash, k));
  }
  return terms;
}

/**
 * The probe, with h = H z_p. An agent could fit its own part of a shared row without its
 * neighbours, which would test nothing, so the parts are shifted by amounts that cancel across each
 * link.
 */
export function probeTask(plan: AgentPlan, rows: Rows, seed: number): Task {
  const answer = publicVector(plan, seed);
  const own = productOf(rows.own.matrix, answer);
  const shared = productOf(rows.shared.matrix, answer);
  for (const { neighbour, sign, partitions } of plan.links) {
    const ends = [plan.spec.id, neighbour].sort();
    for (const { shared: partition, firstRow } of partitions) {
      const hash = hashOfText(seed, JSON.stringify([ends, partition.name]));
      for (let row = 0; row < partition.rowCount; row++) {
        shared[firstRow + row] += sign * entryOf(mix(hash, row));
      }
    }
  }
  return { rhs: { own, shared }, answer };
}
