import type { Block } from '../../../agent/data/block.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import type { Topology } from '../../../agent/topology/topology.js';

export interface Shape {
  readonly ids: readonly string[];
  readonly links: readonly (readonly [string, string])[];
  /** The two agents that hold shared rows, if the problem has any. */
  readonly holders?: readonly string[];
  readonly quorum?: number;
}

export interface CentralAnswer {
  readonly solution: ReadonlyMap<string, number>;
  /** Absent for a reweighted fit, where every agent has all the unknowns. */
  readonly residualNorm?: number;
}

/** A problem whose data come in versions, on a network of any shape. */
export interface OpenProblem {
  /** Roughly how many frames a tick takes, where one linear solve takes 1. */
  readonly effort: number;
  readonly settings?: Partial<SolverSettings>;
  /** For a fit that stops short of the last digits. */
  readonly tolerance?: number;
  topologyOf(shape: Shape): Topology;
  blocksOf(shape: Shape, id: string, version: number): readonly Block[];
  /** The indexed unknowns of that version, in the order of first mention. No topology lists them. */
  indexedUnknownsOf(id: string, version: number): readonly string[];
  /** For these agents alone, each with that version of its data, and by none of the product's code. */
  centralAnswer(shape: Shape, versions: ReadonlyMap<string, number>): CentralAnswer;
}
