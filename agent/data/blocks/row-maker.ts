// Works out a formula for a table's rows.
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { type Calculation, columnsIn, compile } from '../../formula/arithmetic.js';
import { type Design, hasRowExtras, widthOf } from '../../formula/design.js';
import type { RowExtras } from '../block.js';
import type { RunTaker } from '../row-run.js';
import type { Row } from './source.js';
import type { TableScope } from './table-scope.js';

interface CompiledTerm {
  readonly firstColumn: number;
  /** Positions in `Design.variables`. */
  readonly numbers: readonly number[];
  /** A step to the next level moves `stride` columns on. */
  readonly categories: readonly { variable: number; firstLevel: number; stride: number }[];
}

/** A term is other than 0 in one of its columns at most, so a row has one entry for each term. */
export class RowMaker {
  private readonly calculations: readonly Calculation[];
  /** For each variable, the positions of its inputs. */
  private readonly reads: readonly (readonly number[])[];
  private readonly terms: CompiledTerm[] = [];
  /** If each term is a bare column of numbers: where each lies among the inputs. */
  private readonly bareInputs?: Int32Array;
  /** Each variable's value in this row. That of a categorical one is its level's position. */
  private readonly current: Float64Array;
  private readonly values: Float64Array;
  private readonly columns: Int32Array;
  private readonly extras?: RowExtras<number>;
  private rowNumber = 0;

  constructor(
    private readonly design: Design,
    private readonly scope: TableScope,
    private readonly source: string,
  ) {
    const { variables, terms } = design;
    this.calculations = variables.map(({ expression }) => compile(expression, scope));
    this.reads = variables.map(({ expression }) =>
      columnsIn(expression).map((name) => scope.positionOf(name)),
    );

    let firstColumn = 0;
    for (const term of terms) {
      const numbers = [];
      const categories = [];
      let stride = 1;
      for (const factor of term) {
        if (variables[factor.variable].levels) categories.push({ ...factor, stride });
        else numbers.push(factor.variable);
        stride *= widthOf(variables[factor.variable], factor);
      }
      this.terms.push({ firstColumn, numbers, categories });
      firstColumn += stride;
    }
    const bare = terms.map(([{ variable }, ...others]) => {
      const { expression, levels } = variables[variable];
      const isBare = others.length === 0 && expression.kind === 'column' && !levels;
      return isBare ? this.reads[variable][0] : -1;
    });
    if (hasRowExtras(design)) this.extras = {};
    // A term that was removed still drops the rows that lack it.
    const areAllRead = variables.length === terms.length + Number(design.response !== undefined);
    if (!bare.includes(-1) && !this.extras && areAllRead) this.bareInputs = Int32Array.from(bare);
    this.current = new Float64Array(variables.length);
    this.values = new Float64Array(terms.length);
    this.columns = Int32Array.from(this.terms, (term) => term.firstColumn);
  }

  make(row: Row): Row {
    this.rowNumber++;
    if (row.standing && row.standing.fate !== 'used') return { ...row, values: this.values };
    return this.copyBare(row) ?? this.calculate(row);
  }

  /** Undefined unless the terms and the response are bare columns. */
  passingTo(runs: RunTaker): RunTaker | undefined {
    const { response } = this.design;
    if (!this.bareInputs || response?.expression.kind !== 'column') return undefined;
    const inputs = Int32Array.of(...this.bareInputs, this.reads[0][0]);
    let places: Int32Array | undefined;
    return (run) => {
      this.rowNumber += run.count;
      places ??= inputs.map((input) => run.places[input]);
      runs({ ...run, places });
    };
  }

  /** Undefined unless the terms are bare columns, and all is finite. */
  private copyBare({ values: inputs, weighting, id, line, standing }: Row): Row | undefined {
    const { bareInputs, values, columns } = this;
    if (!bareInputs) return undefined;
    const rhs = this.design.response ? this.calculations[0](inputs) : 0;
    let sum = rhs;
    for (let at = 0; at < values.length; at++) {
      values[at] = inputs[bareInputs[at]];
      sum += values[at];
    }
    return Number.isFinite(sum)
      ? { values, columns, rhs, weighting, id, line, standing }
      : undefined;
  }

  /** An incomplete row is made as far as it can be, since a program may supply its rhs or weight. */
  private calculate(row: Row): Row {
    const { calculations, current, values, columns, terms, extras } = this;
    const { weighting, id, line, standing } = row;
    const { response } = this.design;
    let sum = weighting ?? 0;
    for (let at = 0; at < current.length; at++) {
      current[at] = calculations[at](row.values);
      sum += current[at];
    }
    // A variable may have a value though an input has none, as is.na() has.
    const isMissing = (read: readonly number[], variable: number) =>
      Number.isNaN(current[variable]) && read.some((at) => Number.isNaN(row.values[at]));
    const gaps = Number.isNaN(sum) ? this.reads.map(isMissing) : undefined;
    const isComplete = !gaps?.includes(true) && !Number.isNaN(weighting);
    let rhs = response ? current[0] : 0;
    if (!isComplete) {
      const lacksPredictor = gaps?.includes(true, response ? 1 : 0);
      // With no term, only the rhs can mark the row.
      if (!Number.isFinite(rhs) || (lacksPredictor && terms.length === 0)) rhs = Number.NaN;
      if (lacksPredictor)
        return { values: values.fill(Number.NaN), columns, rhs, weighting, id, line, standing };
    }
    for (let at = 0; at < terms.length; at++) {
      const { firstColumn, numbers, categories } = terms[at];
      let value = 1;
      for (let k = 0; k < numbers.length; k++) value *= current[numbers[k]];
      const isUsable = Number.isFinite(value);
      if (!isUsable && isComplete) throw this.notFinite(row, numbers, value);
      let column = firstColumn;
      for (let k = 0; k < categories.length; k++) {
        const { variable, firstLevel, stride } = categories[k];
        if (current[variable] < firstLevel) value = 0;
        else column += stride * (current[variable] - firstLevel);
      }
      values[at] = isUsable ? value : Number.NaN;
      columns[at] = column;
    }
    if (!Number.isFinite(rhs) && isComplete) throw this.notFinite(row, [0], rhs);
    if (extras && (isComplete || current.subarray(1).every(Number.isFinite)))
      rhs = this.fillExtras(row, rhs, extras);
    else if (extras)
      return { values: values.fill(Number.NaN), rhs: Number.NaN, weighting, id, line, standing };
    return { values, columns, rhs, weighting, id, line, standing, extras };
  }

  /** Gives the response, which for `cbind` is a share. */
  private fillExtras(row: Row, rhs: number, extras: RowExtras<number>): number {
    const { current, design } = this;
    const { offsets, time, strata, failures, variables } = design;
    const finite = (variable: number): number => {
      if (!Number.isFinite(current[variable])) throw this.notFinite(row, [variable], Number.NaN);
      return current[variable];
    };
    if (offsets.length > 0) extras.offset = offsets.reduce((sum, at) => sum + finite(at), 0);
    if (time !== undefined) {
      extras.time = finite(time);
      const withLevel = (code: number, at: number) =>
        code * (variables[at].levels?.length ?? 1) + finite(at);
      extras.stratum = strata.reduce(withLevel, 0);
    }
    if (failures === undefined || Number.isNaN(rhs)) return rhs;
    const negative = [0, failures].find((at) => finite(at) < 0);
    if (negative !== undefined) {
      throw this.refusal(
        row,
        [negative],
        `${quote(variables[0].name)} has a count of ${current[negative]}. Correct the row.`,
      );
    }
    extras.trials = rhs + current[failures];
    return rhs / extras.trials || 0;
  }

  private notFinite(row: Row, term: readonly number[], value: number): InputError {
    const culprit = term.find((variable) => !Number.isFinite(this.current[variable]));
    const blamed = culprit === undefined ? term : [culprit];
    const name = blamed.map((variable) => this.design.variables[variable].name).join(':');
    return this.refusal(
      row,
      blamed,
      `${quote(name)} is ${culprit === undefined ? value : this.current[culprit]}, which is not finite. Correct or remove the row, or change the term.`,
    );
  }

  /** Names the cells that these variables read, and then what follows from them. */
  private refusal(row: Row, variables: readonly number[], consequence: string): InputError {
    const cells = Array.from(
      new Set(variables.flatMap((variable) => this.reads[variable])),
      (at) => `${quote(this.scope.inputs[at])} is ${row.values[at]}`,
    );
    return new InputError(
      `${this.source}${row.line === undefined ? '' : `, line ${row.line}`}: in row ${this.rowNumber} of the data, ${cells.join(' and ')}, so ${consequence}`,
    );
  }
}
