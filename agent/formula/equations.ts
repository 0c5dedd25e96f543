// The equations of one block, `OBSERVED ~ MODEL` as in R's nls(), with each name resolved to a
// column, an unknown or π.

import { counted, quote } from '../base/wording.js';
import { type Expression, FormulaError, textOf } from './expression.js';
import { MAX_EQUATION_UNKNOWNS } from './limits.js';
import { parseFormula } from './syntax.js';
import type { Leaf, Tape } from './tape.js';
import { recordTape, unknownsRead } from './tape.js';

/** An unknown as an equation writes it: `b1`, or `x[to]`. */
export interface UnknownReference {
  readonly name: string;
  /** A position in `EquationList.idColumns`. Absent for a plain unknown. */
  readonly idColumn?: number;
}

export interface Equation {
  /** As written. */
  readonly text: string;
  /** Each side, in one spelling whatever the spaces. */
  readonly sides: readonly [observed: string, model: string];
  /** It reads `EquationList.numberColumns` and `EquationList.unknowns`, by position. */
  readonly tape: Tape;
}

/** What each row of a table states. It is plain data, so a launcher can hand it to its agents. */
export interface EquationList {
  readonly equations: readonly Equation[];
  readonly numberColumns: readonly string[];
  readonly idColumns: readonly string[];
  readonly unknowns: readonly UnknownReference[];
}

/** A fault in one equation of a list. */
export class EquationError extends FormulaError {
  constructor(
    readonly equation: number,
    message: string,
  ) {
    super(message);
  }
}

/** For an index that no column matches, as when `z[A]` was meant for the point A. */
export const INDEX_IS_A_COLUMN =
  'An index is a column of ids, and never an id itself: for one point, add a column that holds its id.';

/** `x[7]` */
export const indexedName = (name: string, id: string): string => `${name}[${id}]`;

/** The reverse of `indexedName`. No unknown's own name has a bracket, though an id may. */
export function splitIndexedName(unknown: string): { name: string; id: string } | undefined {
  const at = unknown.indexOf('[');
  if (at < 1 || !unknown.endsWith(']')) return undefined;
  return { name: unknown.slice(0, at), id: unknown.slice(at + 1, -1) };
}

/**
 * A bare name in `started` is a plain unknown, unless the list indexes it too: in `x ~ x[id]`, the
 * start is a default for `x[id]`, and the bare `x` is a column.
 */
export function parseEquations(
  texts: readonly string[],
  started: ReadonlySet<string>,
): EquationList {
  const inEach = <Value>(make: (equation: number) => Value): Value[] =>
    texts.map((_, equation) => {
      try {
        return make(equation);
      } catch (error) {
        throw error instanceof FormulaError ? new EquationError(equation, error.message) : error;
      }
    });
  const sides = inEach((k) => sidesOf(texts[k]));
  const indexed = new Set<string>();
  for (const [observed, model] of sides) {
    recordTape(observed, model, ({ kind, name }) => {
      if (kind === 'indexed') indexed.add(name);
      return { constant: 0 };
    });
  }

  const names = new Names((name) => started.has(name) && !indexed.has(name));
  const equations = inEach((k): Equation => {
    const [observed, model] = sides[k];
    const tape = recordTape(observed, model, (named) =>
      named.kind === 'indexed' ? names.indexed(named.name, named.index) : names.bare(named.name),
    );
    if (unknownsRead(tape).length === 0) {
      throw new FormulaError(
        'there is no unknown. Give each plain one a value under start, such as start: {b1: 1}, or index it by a column of ids, as in z[to].',
      );
    }
    return { text: texts[k], sides: [textOf(observed), textOf(model)], tape };
  });
  return {
    equations,
    numberColumns: [...names.numberColumns.keys()],
    idColumns: [...names.idColumns.keys()],
    unknowns: names.unknowns,
  };
}

function sidesOf(text: string): [observed: Expression, model: Expression] {
  const { response, predictors } = parseFormula(text, 'equation');
  if (response) return [response, predictors];
  throw new FormulaError('nothing stands before the ~. Put the observation there, or 0.');
}

/** Numbers the columns and the unknowns, in the order in which they first appear. */
class Names {
  readonly numberColumns = new Map<string, number>();
  readonly idColumns = new Map<string, number>();
  readonly unknowns: UnknownReference[] = [];
  private readonly unknownPositions = new Map<string, number>();

  constructor(private readonly isPlainUnknown: (name: string) => boolean) {}

  bare(name: string): Leaf {
    if (this.isPlainUnknown(name)) return this.unknown({ name });
    return name === 'pi' ? { constant: Math.PI } : { column: positionIn(this.numberColumns, name) };
  }

  indexed(name: string, index: string): Leaf {
    if (this.isPlainUnknown(index)) {
      throw new FormulaError(
        `${quote(index)} is in start, so it is an unknown, but an index must be a column of ids. Rename one.`,
      );
    }
    return this.unknown({ name, idColumn: positionIn(this.idColumns, index) });
  }

  private unknown(reference: UnknownReference): Leaf {
    if (/[[\]]/.test(reference.name)) {
      throw new FormulaError(
        `the unknown ${quote(reference.name)} has a bracket in its name. Rename it.`,
      );
    }
    const position = positionIn(this.unknownPositions, JSON.stringify(reference));
    if (position === MAX_EQUATION_UNKNOWNS) {
      throw new FormulaError(
        `there are more than ${counted(MAX_EQUATION_UNKNOWNS, 'unknown')}. Index them by a column of ids.`,
      );
    }
    this.unknowns[position] = reference;
    return { unknown: position };
  }
}

function positionIn(positions: Map<string, number>, name: string): number {
  if (!positions.has(name)) positions.set(name, positions.size);
  return positions.get(name) as number;
}
