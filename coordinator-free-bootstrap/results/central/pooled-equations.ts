// The equations of all sites, as one agent would see them if it had every file.

import type { PointState } from '../../../agent/admission/indexed-unknowns.js';
import { areSame, OwnPoints } from '../../../agent/admission/own-points.js';
import { complete } from '../../../agent/algebra/work.js';
import type { Block } from '../../../agent/data/block.js';
import { Evaluator } from '../../../agent/models/equations/evaluator.js';
import { checkStarted, undefinedAtStart } from '../../../agent/models/equations/starts.js';
import { listOf, NameSet } from '../../../agent/topology/name-list.js';
import {
  type AgentSpec,
  linearityOf,
  type Topology,
  unknownsOf,
} from '../../../agent/topology/topology.js';

export class PooledEquations {
  /** Of the unknowns, the plain ones first. */
  readonly names: readonly string[];
  /** By unknown: what the tables of points and the topology state, or NaN. */
  readonly starts: Float64Array;
  readonly state: PointState;
  readonly evaluator: Evaluator;
  /** The fixed values that the equations use, by name. */
  private readonly fixed: ReadonlyMap<string, number>;

  constructor(
    private readonly topology: Topology,
    private readonly blocksOf: (id: string) => readonly Block[],
  ) {
    // Of two sites' starts, that of the id which sorts first stands, as it does in a run.
    const agents = topology.agents.toSorted((a, b) => (a.id < b.id ? -1 : 1));
    const specs = agents.flatMap(({ blocks }) => blocks);
    const blocks = agents.flatMap(({ id }) => blocksOf(id));
    const points = new OwnPoints(topology, specs, blocks);
    const used = Array.from(points.isUsed.keys()).filter((at) => points.isUsed[at]);
    const free = used.filter((at) => !points.isFixed[at]);
    const fixed = used.filter((at) => points.isFixed[at]);
    const plain = [...new Set(specs.flatMap(unknownsOf))];

    const places = new Int32Array(points.isUsed.length).fill(-1);
    const values = new Float64Array(plain.length + used.length);
    const roles = new Uint8Array(values.length);
    const startOf = (name: string) => topology.start.get(name) ?? Number.NaN;
    values.set(plain.map(startOf));
    [...free, ...fixed].forEach((coordinate, k) => {
      const listed = points.values[coordinate];
      places[coordinate] = plain.length + k;
      roles[plain.length + k] = points.roles[coordinate];
      values[plain.length + k] = Number.isNaN(listed)
        ? startOf(points.names[coordinate % points.names.length])
        : listed;
    });

    this.names = [...plain, ...free.map((at) => points.nameOf(at))];
    this.starts = values.subarray(0, this.names.length);
    this.fixed = new Map(fixed.map((at) => [points.nameOf(at), points.values[at]]));
    this.state = { points, places, values, roles, heldCount: this.names.length };
    const numbered = {
      unknowns: this.names,
      heldCount: this.names.length,
      positions: new NameSet([listOf(plain)]),
    };
    this.evaluator = new Evaluator(numbered, specs, blocks, this.state);
  }

  /** Those that an agent holds, as positions in `names`. */
  unknownsOf({ id, blocks }: AgentSpec): Set<number> {
    const held = new Set(blocks.flatMap(unknownsOf).map((name) => this.names.indexOf(name)));
    for (const { block, places } of this.evaluator.bound) {
      if (!this.blocksOf(id).includes(block)) continue;
      for (const place of places) if (place < this.names.length) held.add(place);
    }
    return held;
  }

  fixes(name: string, value: number): boolean {
    return areSame(this.fixed.get(name) ?? Number.NaN, value);
  }

  /** Throws the InputError that a run would end with, if it cannot begin. */
  checkStart(starts = this.starts): void {
    const { topology, evaluator, state } = this;
    if (linearityOf(topology) === 'nonlinear') checkStarted(topology, state, starts);
    const z = starts.map((start) => start || 0);
    const { undefinedRow } = complete(evaluator.at(z));
    if (undefinedRow >= 0) throw undefinedAtStart(evaluator.inspect(undefinedRow, z));
  }
}
