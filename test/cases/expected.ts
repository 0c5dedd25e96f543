// A case's expected.json, and the comparison of a run's figures with it.
import type { Result } from '../../agent/result/result.js';

type Values = Record<string, number>;

export interface Expected {
  solution?: Values;
  /** The result may have more unknowns than `solution`. */
  partial?: boolean;
  /** Each unknown must be within this of its value. */
  absolute?: number;
  /** If false, it is the fit that is compared, and the unknowns that are determined. */
  unique?: boolean;
  undetermined?: string[];
  residualNorm?: number;
  rows?: number;
  degreesOfFreedom?: number;
  rSquared?: number;
  fStatistic?: number;
  deviance?: number;
  chiSquared?: number;
  aic?: number;
  termPValues?: Values;
  comparePValue?: number;
  /** Some estimates run away, so the run must say so, and still give those that are listed. */
  separated?: boolean;
  /** Of a study, by name. */
  models?: Record<string, Expected>;
  /** The rows of describe.csv. */
  describe?: Record<string, string | number>[];
  /** A g2o file, whose edges must have that χ² at the vertices of `solution.g2o`, by oracle/poses.py. */
  poses?: string;
  /** Null where there is no estimate. */
  standardErrors?: Record<string, number | null>;
  pValues?: Values;
  /** By agent, in the order of its rows, with no sign. */
  standardisedResiduals?: Record<string, number[]>;
  /** The line of the meter that has the largest standardised residual. */
  worstRow?: string;
  errorBudget?: number;
  roundBudget?: number;
  /** By round, and then by agent. */
  admmTrace?: Record<string, Record<string, Values>>;
  /** `stalled`, with a note, is right too. */
  mayStall?: boolean;
  /** Words that a refusal or a warning must contain. */
  message?: string[];
  /** The same, but the solution is right too. */
  orMessage?: string[];
  /** The arguments for `meshlsq split`, which makes the topology. */
  split?: string[];
  /** The same for `meshlsq init`. */
  init?: string[];
}

export const TOLERANCES = {
  unknown: 1e-5,
  /** Added to an unknown's tolerance, for each unit of its standard error. */
  unknownPerStandardError: 1e-3,
  statistic: 1e-3,
  /** For standard errors, where the case has an `errorBudget`. */
  certified: 1e-5,
  figure: 1e-7,
  chiSquared: 1e-5,
  comparePValue: 1e-3,
  /** Of the standard deviation. */
  quartile: 0.02,
  /** Of ‖h‖: what rounding alone leaves of a residual that should be 0. */
  rounding: 1e-14,
  trace: 1e-10,
  /** Half of the third decimal, and a little for the reference's own rounding. */
  standardisedResidual: 6e-4,
};

/** A p-value below this has underflowed in one program or the other. */
const UNDERFLOW = 1e-300;

/** NaN, which a missing value gives, stays NaN and so fails every budget. */
export const largest = (values: number[]) => values.reduce((a, b) => Math.max(a, b), 0);

export function relativeGap(found: unknown, wanted: number | null): number {
  if (wanted === null) return found === null ? 0 : Number.NaN;
  if (typeof found !== 'number') return Number.NaN;
  const gap = Math.abs(found - wanted);
  return gap <= UNDERFLOW ? 0 : gap / Math.abs(wanted);
}

/** The largest relative gap of a field that goes by name, over every agent that holds the name. */
export function gapByName(
  results: readonly Result[],
  field: 'standardErrors' | 'pValues' | 'termPValues',
  wanted: Record<string, number | null>,
): number {
  return largest(
    Object.entries(wanted).map(([name, value]) => {
      const holders = results.filter(
        ({ solution }) => field === 'termPValues' || Object.hasOwn(solution, name),
      );
      const gaps = holders.map((result) => relativeGap(result[field]?.[name], value));
      return gaps.length > 0 ? largest(gaps) : Number.NaN;
    }),
  );
}

/** The unknowns that are absent, or of which some agent's copy is out of tolerance. */
export function wrongUnknowns(
  results: readonly Result[],
  expected: Expected,
  slack: Values = {},
): string[] {
  const { solution = {}, standardErrors, unique, undetermined, partial, absolute } = expected;
  const isDetermined = (name: string) =>
    unique !== false || (undetermined !== undefined && !undetermined.includes(name));
  const isRight = (name: string) => {
    const tolerance =
      absolute ??
      TOLERANCES.unknown * Math.abs(solution[name]) +
        TOLERANCES.unknownPerStandardError * (standardErrors?.[name] ?? 0);
    const holders = results.filter((result) => Object.hasOwn(result.solution, name));
    const gaps = holders.map((result) => Math.abs(result.solution[name] - solution[name]));
    return gaps.length > 0 && largest(gaps) <= Math.max(tolerance, slack[name] ?? 0);
  };
  const found = new Set(results.flatMap((result) => Object.keys(result.solution)));
  return [
    ...Object.keys(solution).filter((name) => isDetermined(name) && !isRight(name)),
    ...[...found].filter((name) => !partial && expected.solution && !Object.hasOwn(solution, name)),
  ];
}

/** The fields that hold one figure or one list, and are wrong. Only `mayNotKnow` excuses a null. */
export function wrongFields(
  results: readonly Result[],
  expected: Expected,
  mayNotKnow: boolean,
): string[] {
  const [first] = results;
  const isUnknown = (field: string) => mayNotKnow && first[field] === null;
  const isRight = {
    unique: () => first.unique === expected.unique || isUnknown('unique'),
    undetermined: () => {
      const found = new Set(results.flatMap((result) => result.undetermined));
      const isSame =
        found.size === expected.undetermined.length &&
        expected.undetermined.every((name) => found.has(name));
      return isSame || (isUnknown('unique') && found.size === 0);
    },
    rows: () => first.rows === expected.rows,
    degreesOfFreedom: () =>
      first.degreesOfFreedom === expected.degreesOfFreedom || isUnknown('degreesOfFreedom'),
  };
  const figures = [
    'rSquared',
    'fStatistic',
    'deviance',
    'chiSquared',
    'aic',
    'comparePValue',
  ].filter((field) => field in expected);
  return [
    ...Object.keys(isRight).filter((field) => field in expected && !isRight[field]()),
    ...figures.filter(
      (field) =>
        !(relativeGap(first[field], expected[field]) <= (TOLERANCES[field] ?? TOLERANCES.figure)),
    ),
  ];
}

/** The figures of describe.csv that are wrong or absent. */
export function wrongCells(
  rows: readonly Record<string, string>[],
  { describe = [] }: Expected,
): string[] {
  const faults = describe.flatMap(({ variable, level, group, ...figures }) => {
    const row = rows.find(
      (one) => one.variable === variable && one.level === level && one.group === group,
    );
    return Object.entries(figures as Values).flatMap(([name, wanted]) => {
      const isQuartile = ['q1', 'median', 'q3'].includes(name);
      const tolerance = isQuartile
        ? TOLERANCES.quartile * Number(figures.sd)
        : TOLERANCES.figure * Math.abs(wanted);
      const isRight = Math.abs(Number.parseFloat(row?.[name]) - wanted) <= tolerance;
      return isRight ? [] : `${name} of ${variable} ${level} in ${group}`;
    });
  });
  return rows.length === describe.length ? faults : [...faults, 'the rows of describe.csv'];
}
