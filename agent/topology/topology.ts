import { POINTS_FILE } from '../base/file-names.js';
import { memoised } from '../base/memoised.js';
import { columnsIn } from '../formula/arithmetic.js';
import { SITE } from '../formula/conditions.js';
import type { Design } from '../formula/design.js';
import type { Equation, EquationList } from '../formula/equations.js';
import type { Levels } from '../formula/levels.js';
import { isLinear } from '../formula/tape.js';
import type { Variable } from '../formula/variables.js';
import { FORMATS, type FormatName } from './formats.js';
import { listOf, type NameList, NameSet, namesOf } from './name-list.js';
import type { SolverSettings } from './settings.js';

/** The unknown that `intercept: true` adds. */
export const INTERCEPT = 'intercept';

/**
 * One number for each row of a block: a column of its table, a file, the same `value` for all, or,
 * as `{}`, from memory.
 */
export type RowValues = {
  readonly column?: string;
  readonly file?: string;
  readonly value?: number;
};

/**
 * Computes all the equations of the row whose columns begin at `numbers[start]`. For each it gives
 * the model less the observation, a row of derivatives by the unknowns' steps, and the size of the
 * terms that no unknown accounts for, which bounds their rounding; and the observation itself. Entries
 * that it never sets are 0.
 */
export type CodedEquations = (
  numbers: Float64Array,
  start: number,
  unknowns: Float64Array,
  into: Readonly<Record<'values' | 'jacobian' | 'magnitudes' | 'observed', Float64Array>>,
) => void;

/** The ids that label an equation's residual: what to call each, and its place in `idColumns`. */
export type ResidualKey = readonly (readonly [label: string, idColumn: number])[];

/** What a block with `equation`, or a format, says of its rows. */
export interface EquationSpec extends Omit<EquationList, 'equations'> {
  /** Each has a tape, unless there is `code`. With no `key`, all the row's ids label it. */
  readonly equations: readonly (Omit<Equation, 'tape'> &
    Partial<Equation> & { readonly key?: ResidualKey })[];
  /** A format's own. A row of the table is then one observation, which Huber's loss weighs whole. */
  readonly code?: CodedEquations;
  /** One for each equation, in place of the block's `sigma`. Each is a column or a value. */
  readonly sigmas?: readonly RowValues[];
  /** The columns that hold the upper triangle of a row's covariance matrix, row by row. */
  readonly covariance?: readonly string[];
  /** Whether the rows are constraints. */
  readonly exact: boolean;
  /** For each equation: what its residual is wrapped by, or 0. */
  readonly periods: readonly number[];
}

export type DateOrder = 'dmy' | 'mdy';

/** The keys of a block that say how its files are read. */
export interface FileOptions {
  /** The names of all the columns of a table that has no header row. */
  readonly header?: readonly string[];
  /** Of a workbook: a name, or a number from 1. */
  readonly sheet?: string;
  readonly delimiter?: string;
  readonly decimal?: '.' | ',';
  /** Of dates in digits with the year last: day first, or month first. */
  readonly dateOrder?: DateOrder;
  readonly encoding?: string;
  /** The site's own codes for a missing value. */
  readonly missingValues?: readonly string[];
  /** What to do with rows that seem to sum up others. */
  readonly totals?: 'drop' | 'keep';
  /** Whether a cell more than the header has is a row's name, and comes first. */
  readonly rowNames?: boolean;
  /** Whether a quoted cell may span lines. */
  readonly multiline?: boolean;
}

export interface BlockSpec extends FileOptions {
  /** Where the topology states this block, such as `topology.yaml:14`, for messages. */
  readonly place: string;
  /** As written: relative to the topology's folder. Absent if a program supplies the block. */
  readonly file?: string;
  /** Of a block with a formula, from which its `columns`, `intercept` and `rhs` then follow. */
  readonly design?: Design;
  /** Of a block with `equation`. Its `columns` are then its plain unknowns, and it has no `rhs`. */
  readonly equation?: EquationSpec;
  /** Of a table of starts and fixed values: its column of ids. It has no rows and no unknowns. */
  readonly points?: string;
  /** Of a network's own file, which brings its equations and its points with it. */
  readonly format?: FormatName;
  /** Of a table of meters: the MATPOWER case that they are on, relative to the topology's folder. */
  readonly grid?: string;
  /** Without the intercept. */
  readonly columns: NameList;
  readonly intercept: boolean;
  /** The shared row partition. Absent for private rows. */
  readonly rows?: string;
  /** Names neither a column nor a file if a program supplies the block. */
  readonly rhs?: { readonly column?: string; readonly file?: string; readonly additive: boolean };
  /** Each row's weight in the sum of squares. */
  readonly weight?: RowValues;
  /** Each row's standard deviation: a weight of 1/σ². */
  readonly sigma?: RowValues;
  /** The column of ids that lines up shared rows, and labels any row's residual. */
  readonly key?: string;
  /** Whether ids that are the same number, such as 007 and 7, are one id. */
  readonly numericIds?: boolean;
  /** States that rows are matched by position on purpose, though the table has ids. */
  readonly byPosition?: boolean;
  readonly missing: 'error' | 'drop';
}

export interface AgentSpec {
  readonly id: string;
  /** The published `host:port`. */
  readonly address?: string;
  /** The SHA-256 of the agent's certificate, as `sha256:` and 64 lower-case hex digits. */
  readonly fingerprint?: string;
  readonly blocks: readonly BlockSpec[];
}

/** An agent refuses to take part below these. */
export type Privacy = {
  readonly minRows?: number;
  readonly minCount?: number;
  readonly minEvents?: number;
};

/** The flag with which a site sets each for itself. */
export const LIMIT_FLAGS = { minRows: 'min-rows', minCount: 'min-count', minEvents: 'min-events' };

/** It has a whole topology of its own, so that all else treats it as it does a single fit. */
export interface StudyModel {
  readonly name: string;
  readonly topology: Topology;
  /** They overrule the study's. */
  readonly solver: Partial<SolverSettings>;
  /** Names of other models. */
  readonly rowsOf?: string;
  readonly compare?: string;
}

export interface Description {
  readonly variables: readonly Variable[];
  /** A category. */
  readonly by?: Variable;
  readonly subset?: string;
  readonly rowsOf?: string;
}

export interface Study {
  readonly models: readonly StudyModel[];
  readonly description?: Description;
  /** `models` and `describe`, as the file has them. */
  readonly written: {
    readonly models?: ReadonlyMap<string, { readonly weight?: RowValues }>;
    readonly describe?: object;
  };
}

/** A topology that has passed every check. */
export interface Topology {
  /** The file as the user named it, for messages. */
  readonly file: string;
  /** The absolute folder that data files are relative to. */
  readonly folder: string;
  readonly name: string;
  readonly transport?: 'plain' | 'tls';
  readonly solver: Partial<SolverSettings>;
  /** The row count of each shared partition; for a linked one, the most that a block may have. */
  readonly sharedRows: ReadonlyMap<string, number>;
  /** The partitions stated with `atMost`, whose rows are the ids that all holders have. */
  readonly linkedRows: ReadonlySet<string>;
  readonly levels: Levels;
  /** The levels of `site()`: the ids of the agents that have blocks. */
  readonly sites: readonly string[];
  /** With `models` or `describe`. The blocks here then need no unknowns. */
  readonly study?: Study;
  /** For equations: the start of each plain unknown, and a default for each indexed name. */
  readonly start: ReadonlyMap<string, number>;
  /** The names that equations index by ids, such as x and y. No topology lists their unknowns. */
  readonly indexedNames: readonly string[];
  /** That of every block, where they are networks' own files. */
  readonly format?: FormatName;
  /** The fewest agents that may solve without the others. */
  readonly quorum?: number;
  readonly privacy?: Privacy;
  readonly links: readonly (readonly [string, string])[];
  /** In the file's order. */
  readonly agents: readonly AgentSpec[];
}

export const levelsWithSites = ({ levels, sites }: Pick<Topology, 'levels' | 'sites'>): Levels =>
  new Map(levels).set(SITE, sites);

/** Those of the blocks' formulas, each once. */
export const designsIn = memoised(({ agents }: Pick<Topology, 'agents'>): readonly Design[] => [
  ...new Set(agents.flatMap(({ blocks }) => blocks.flatMap(({ design }) => design ?? []))),
]);

/** The columns that the blocks' formulas, equations or lists name. */
export function columnsReadIn({ agents }: Pick<Topology, 'agents'>): string[] {
  const names = agents.flatMap(({ blocks }) =>
    blocks.flatMap(({ design, equation, columns, rhs }) => {
      if (design) return design.variables.flatMap(({ expression }) => columnsIn(expression));
      return equation?.numberColumns ?? [...namesOf(columns), rhs?.column ?? []].flat();
    }),
  );
  return [...new Set(names)];
}

/** Whether it is a formula or a curve, for which an AIC and a count of dropped rows mean something. */
export const isRegression = (topology: Topology): boolean =>
  topology.indexedNames.length === 0 &&
  designsIn(topology).length + equationsIn(topology).length > 0;

export const isSurvival = (topology: Topology): boolean =>
  designsIn(topology).some(({ time }) => time !== undefined);

/** The unknowns of a block, in the order of its matrix's columns. */
export function unknownListOf({ intercept, columns }: BlockSpec): NameList {
  return intercept ? listOf([INTERCEPT, ...columns.runs]) : columns;
}

/** The same, spelled out. */
export function unknownsOf({ intercept, columns }: BlockSpec): readonly string[] {
  return intercept ? [INTERCEPT, ...namesOf(columns)] : namesOf(columns);
}

/** The unknowns of all the blocks. */
export function unknownsIn({ agents }: Pick<Topology, 'agents'>): NameSet {
  return new NameSet(agents.flatMap(({ blocks }) => blocks.map(unknownListOf)));
}

/** The files that a block names, as written. */
export function filesOf(block: BlockSpec): string[] {
  return [block, block.rhs, block.weight, block.sigma, { file: block.grid }].flatMap((source) =>
    source && 'file' in source && source.file !== undefined ? [source.file] : [],
  );
}

/** The results that hold its points, if it has any. */
export function pointFilesOf({ indexedNames, format }: Topology): string[] {
  if (indexedNames.length === 0) return [];
  return [POINTS_FILE, (format && FORMATS[format].resultFile) ?? []].flat();
}

/** The indexed names whose ids are points. A survey's orientations belong to sets of directions. */
export function pointNamesOf({
  indexedNames,
  format,
}: Pick<Topology, 'indexedNames' | 'format'>): string[] {
  return indexedNames.filter((name) => !format || name !== FORMATS[format].otherName);
}

/** A topology has equations in every block of rows, or in none. */
export const equationsIn = memoised(
  ({ agents }: Pick<Topology, 'agents'>): readonly EquationSpec[] =>
    agents.flatMap(({ blocks }) => blocks.flatMap(({ equation }) => equation ?? [])),
);

/** Whether a block says how large its errors are, so that χ² means something. */
export function statesSigmas({ sigma, equation }: BlockSpec): boolean {
  return (sigma ?? equation?.sigmas ?? equation?.covariance) !== undefined;
}

export type Linearity = 'linear' | 'nonlinear';

/** Whether all the equations are linear in their unknowns; undefined if there are none. */
export function linearityOf(topology: Topology): Linearity | undefined {
  if (topology.format) return 'nonlinear';
  const lists = equationsIn(topology);
  if (lists.length === 0) return undefined;
  // A residual that is wrapped has more than one minimum.
  const isPlain = ({ equations, periods }: EquationSpec) =>
    equations.every(({ tape }, k) => tape && isLinear(tape) && periods[k] === 0);
  return lists.every(isPlain) ? 'linear' : 'nonlinear';
}
