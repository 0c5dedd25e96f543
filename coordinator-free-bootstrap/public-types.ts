// The types that programs see. A program written against 1.0 builds and reads these values, so a
// field that came later is optional here, and one that 1.0 always had stays required.
import type { BlockValues as AnyBlockValues } from '../agent/data/block.js';
import type { Progress as FullProgress } from '../agent/network/options.js';
import type { AgentShare, Result as FullResult } from '../agent/result/result.js';
import type { SolverSettings as FullSettings } from '../agent/topology/settings.js';

type WithOptional<Full, Key extends keyof Full> = Omit<Full, Key> & Partial<Pick<Full, Key>>;

type FirstSetting =
  'method' | 'rho' | 'proximal' | 'metric' | 'tolerance' | 'maxRounds' | 'ridge' | 'standardErrors';

/** A result's `settings` has them all. */
export interface SolverSettings
  extends WithOptional<FullSettings, Exclude<keyof FullSettings, FirstSetting>> {}

/** How far an agent has come. It holds no data, so it is safe to show. `method` is always given. */
export interface Progress extends WithOptional<FullProgress, 'method'> {}

/** Whatever a program may supply of a block: a table, dense or sparse rows, or only some lists. */
export interface SuppliedBlock extends AnyBlockValues {}

/** A whole block of dense rows that a program supplies in place of a file. */
export interface BlockValues extends Omit<SuppliedBlock, 'table'> {
  /** One array for each row, with an entry for each of the block's `columns`. */
  readonly matrix: readonly ArrayLike<number>[];
}

interface Share extends AgentShare {
  /** The sum of squared residuals over its rows. With the method masked, a holder of shared rows has none. */
  readonly sumOfSquares: number;
}

/** One agent's `result.json`, or several of them merged. `method` is always given. */
export interface Result extends WithOptional<Omit<FullResult, 'settings' | 'agents'>, 'method'> {
  readonly settings: SolverSettings;
  /** The agents whose results these are. */
  readonly agents: readonly Share[];
}
