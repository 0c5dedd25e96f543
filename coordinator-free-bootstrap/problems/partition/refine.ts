// Fiduccia and Mattheyses' refinement. A pass moves vertices across the cut, each once and the best
// first, even at a loss, and then goes back to the best state that it saw.
import { GainQueue } from './gain-queue.js';
import type { Hypergraph } from './hypergraph.js';

/** Later passes gain little. */
const MOST_PASSES = 8;
/** A pass ends after this many moves that found nothing better. */
const FRUITLESS_MOVES = 250;

/** The weight that side 0 should have, and by how much it may miss. */
export interface Balance {
  readonly target: number;
  readonly slack: number;
}

export interface Bisection {
  /** 0 or 1 for each vertex. */
  readonly sides: Uint8Array;
  /** How far the balance is past its slack. */
  readonly excess: number;
  readonly cut: number;
}

type Quality = Pick<Bisection, 'excess' | 'cut'>;

export const isBetter = (a: Quality, b: Quality): boolean =>
  a.excess < b.excess || (a.excess === b.excess && a.cut < b.cut);

class Pass {
  cut = 0;
  /** The weight of side 0, less its target. */
  private surplus: number;
  /** The pins of net n on side s are at 2n + s. */
  private readonly counts: Int32Array;
  private readonly gains: Int32Array;
  private readonly moved: Uint8Array;
  private readonly queues: GainQueue[];

  constructor(
    private readonly graph: Hypergraph,
    private readonly sides: Uint8Array,
    private readonly balance: Balance,
  ) {
    const { vertexWeights, netWeights, pins, nets } = graph;
    this.counts = new Int32Array(2 * netWeights.length);
    this.gains = new Int32Array(sides.length);
    this.moved = new Uint8Array(sides.length);
    const isCurrent = (vertex: number, gain: number): boolean =>
      !this.moved[vertex] && this.gains[vertex] === gain;
    this.queues = [new GainQueue(isCurrent), new GainQueue(isCurrent)];
    this.surplus = vertexWeights.reduce((sum, w, v) => (sides[v] ? sum : sum + w), -balance.target);

    for (let net = 0; net < netWeights.length; net++) {
      for (let at = pins.starts[net]; at < pins.starts[net + 1]; at++) {
        this.counts[2 * net + sides[pins.items[at]]]++;
      }
      if (this.counts[2 * net] > 0 && this.counts[2 * net + 1] > 0) this.cut += netWeights[net];
    }
    for (let vertex = 0; vertex < sides.length; vertex++) {
      const side = sides[vertex];
      let isOnCut = false;
      for (let at = nets.starts[vertex]; at < nets.starts[vertex + 1]; at++) {
        const net = nets.items[at];
        if (this.counts[2 * net + side] === 1) this.gains[vertex] += netWeights[net];
        if (this.counts[2 * net + 1 - side] === 0) this.gains[vertex] -= netWeights[net];
        else isOnCut = true;
      }
      // The cut may be empty, so any vertex may be needed to restore the balance.
      if (isOnCut || this.excess > 0) this.queues[side].push(vertex, this.gains[vertex]);
    }
  }

  get excess(): number {
    return Math.max(0, Math.abs(this.surplus) - this.balance.slack);
  }

  /** The vertex to move next, or −1. Out of balance, it comes from the heavy side. */
  next(): number {
    const heavy = this.surplus > 0 ? 0 : 1;
    const fromHeavy = this.queues[heavy].top();
    const fromLight = this.excess > 0 ? -1 : this.queues[1 - heavy].top();
    if (fromLight < 0 || fromHeavy < 0) return Math.max(fromLight, fromHeavy);
    return this.gains[fromLight] > this.gains[fromHeavy] ? fromLight : fromHeavy;
  }

  move(vertex: number): void {
    const { vertexWeights, netWeights, nets } = this.graph;
    const from = this.sides[vertex];
    const to = 1 - from;
    this.moved[vertex] = 1;
    this.sides[vertex] = to;
    this.cut -= this.gains[vertex];
    this.surplus += (from - to) * vertexWeights[vertex];
    for (let at = nets.starts[vertex]; at < nets.starts[vertex + 1]; at++) {
      const net = nets.items[at];
      const joined = this.counts[2 * net + to]++;
      const left = --this.counts[2 * net + from];
      // Only a net with no pin, or one, on a side bears on a gain.
      const weight = netWeights[net];
      this.addGains(net, from, weight * (Number(joined === 0) + Number(left === 1)));
      this.addGains(net, to, -weight * (Number(joined === 1) + Number(left === 0)));
    }
  }

  private addGains(net: number, side: number, change: number): void {
    if (change === 0) return;
    const { starts, items } = this.graph.pins;
    for (let at = starts[net]; at < starts[net + 1]; at++) {
      const vertex = items[at];
      if (this.moved[vertex] || this.sides[vertex] !== side) continue;
      this.gains[vertex] += change;
      this.queues[side].push(vertex, this.gains[vertex]);
    }
  }
}

/** Improves `sides` in place: first the balance, then the cut. */
export function refine(graph: Hypergraph, sides: Uint8Array, balance: Balance): Bisection {
  for (let passes = 1; ; passes++) {
    const pass = new Pass(graph, sides, balance);
    let best: Quality = { excess: pass.excess, cut: pass.cut };
    let hasImproved = false;
    const sinceBest: number[] = [];
    while (sinceBest.length < FRUITLESS_MOVES) {
      const vertex = pass.next();
      if (vertex < 0) break;
      pass.move(vertex);
      sinceBest.push(vertex);
      if (!isBetter(pass, best)) continue;
      best = { excess: pass.excess, cut: pass.cut };
      hasImproved = true;
      sinceBest.length = 0;
    }
    for (const vertex of sinceBest) sides[vertex] ^= 1;
    if (!hasImproved || passes === MOST_PASSES) return { sides, ...best };
  }
}
