import type { SolverSettings } from './settings.js';
import type { AgentSpec, BlockSpec } from './topology.js';

/** A number stands for its digits. */
type Name = string | number;

/** A topology file's content, as a program writes it. */
export interface TopologyDefinition {
  readonly version?: 1;
  readonly name?: string;
  readonly transport?: 'plain' | 'tls';
  readonly solver?: Partial<SolverSettings>;
  /** The row count of each partition that several agents hold. */
  readonly sharedRows?: Readonly<Record<string, number>>;
  /** Pairs of agents. */
  readonly links?: readonly (readonly Name[])[];
  readonly agents: Readonly<Record<string, AgentDefinition>>;
}

export interface AgentDefinition extends Pick<AgentSpec, 'address' | 'fingerprint'> {
  readonly blocks?: readonly BlockDefinition[];
}

export interface BlockDefinition extends Partial<Omit<BlockSpec, 'place' | 'columns' | 'rhs'>> {
  /** The unknowns. `'1..5'` is a range. */
  readonly columns: readonly Name[];
  /** `{}` for a right-hand side that comes from memory. */
  readonly rhs?: Partial<NonNullable<BlockSpec['rhs']>>;
}
