import type { FIT_SETTINGS, SolverSettings } from './settings.js';
import type { AgentSpec, BlockSpec, Privacy, RowValues } from './topology.js';

/** A name may be given as a number: 7 means "7". */
type Name = string | number;

type RowSource = Omit<RowValues, 'value'>;

/** A topology file's content, as a program writes it. */
export interface TopologyDefinition {
  readonly version?: 1;
  readonly name?: string;
  readonly transport?: 'plain' | 'tls';
  readonly solver?: Partial<SolverSettings>;
  /** Each shared partition's row count. With `atMost`, its rows are the ids that all have. */
  readonly sharedRows?: Readonly<Record<string, number | { readonly atMost: number }>>;
  /** The values of each categorical column. The first is the baseline. */
  readonly levels?: Readonly<Record<string, readonly (Name | boolean)[]>>;
  /** For equations: the start of each plain unknown, and a default for each indexed name. */
  readonly start?: Readonly<Record<string, number>>;
  /** A study: several fits of the same files, by name. */
  readonly models?: Readonly<Record<string, ModelDefinition>>;
  /** A study's table of baseline characteristics. */
  readonly describe?: {
    readonly variables: readonly Name[];
    readonly by?: Name;
    readonly subset?: string;
    readonly rowsOf?: string;
  };
  /** For every block that does not set them. */
  readonly blockDefaults?: BlockDefinition;
  /** The fewest agents that may solve without the others. */
  readonly quorum?: number;
  readonly privacy?: Privacy;
  /** Pairs of agents. */
  readonly links?: readonly (readonly Name[])[];
  readonly agents: Readonly<Record<string, AgentDefinition>>;
}

export interface ModelDefinition
  extends Pick<BlockDefinition, 'formula' | 'equation' | 'weight'>,
    Pick<TopologyDefinition, 'start'>,
    Partial<Pick<SolverSettings, (typeof FIT_SETTINGS)[number]>> {
  /** Only the rows that this other model uses too. */
  readonly rowsOf?: string;
  /** Tests it against this smaller model, fitted on the same rows. */
  readonly compare?: string;
}

export interface AgentDefinition extends Pick<AgentSpec, 'address' | 'fingerprint'> {
  readonly blocks?: readonly BlockDefinition[];
}

export interface BlockDefinition
  extends Partial<
    Omit<
      BlockSpec,
      | 'place'
      | 'design'
      | 'equation'
      | 'sigma'
      | 'weight'
      | 'columns'
      | 'rhs'
      | 'missingValues'
      | 'sheet'
    >
  > {
  /** As in R: `'log(y) ~ age + arm'`. It replaces `columns`, `intercept` and `rhs`. */
  readonly formula?: string;
  /** `'d ~ hypot(x[to] - x[from], y[to] - y[from])'`, or a list of them for each row. */
  readonly equation?: string | readonly string[];
  /** A number is that of every row. A list has an entry for each equation. */
  readonly sigma?: RowSource | number | readonly (RowSource | number)[];
  readonly weight?: RowSource;
  /**
   * For a list of equations: the columns that hold the upper triangle of their covariance, row by
   * row.
   */
  readonly covariance?: readonly Name[];
  /** Whether the equation's rows are constraints. */
  readonly exact?: boolean;
  /** What an equation's residual is wrapped by, as 360 for degrees. In a list, 0 is for none. */
  readonly period?: number | readonly number[];
  /** The unknowns. `'1..5'` is a range. */
  readonly columns?: readonly Name[];
  readonly missingValues?: readonly Name[];
  readonly sheet?: Name;
  /** `{}` for a right-hand side that comes from memory. */
  readonly rhs?: Partial<NonNullable<BlockSpec['rhs']>>;
}
