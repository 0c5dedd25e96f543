import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { type Calculation, columnsIn, compile } from '../../formula/arithmetic.js';
import { type Design, widthOf } from '../../formula/design.js';
import type { RunTaker } from '../row-run.js';
import { codingOf, withLevelsToPaste } from './level-coding.js';
import { openTable } from './open-table.js';
import {
  type BlockRequest,
  fileOf,
  namedColumns,
  type Row,
  type RowSource,
  tableNameOf,
} from './source.js';
import { tableSource } from './table-source.js';

/** The rows that a formula makes of a table's, one at a time. */
export async function formulaSource(request: BlockRequest, design: Design): Promise<RowSource> {
  const { spec, values, topology, notes } = request;
  const source = { name: tableNameOf(request), missingValues: spec.missingValues, notes };
  const maker = new RowMaker(design, source.name);
  const { weighting, isSigma, key } = namedColumns(spec);
  const codings = new Map(
    design.variables.flatMap(({ name, levels }) =>
      levels ? [[name, codingOf(source, name, levels)]] : [],
    ),
  );
  const table = await tableSource((wanted) => openTable(request, wanted), maker.inputs, {
    weighting,
    isSigma,
    key,
    codings,
  });
  return {
    name: table.name,
    read: (onRow, runs) =>
      table
        .read((row) => onRow(maker.make(row)), runs && maker.passingTo(runs))
        .catch(async (error) => {
          if (values?.table || spec.file === undefined) throw error;
          throw await withLevelsToPaste(error, fileOf(request, spec.file), design, topology.levels);
        }),
  };
}

interface CompiledTerm {
  readonly firstColumn: number;
  /** Positions in `Design.variables`. */
  readonly numbers: readonly number[];
  /** A step to the next level moves `stride` columns on. */
  readonly categories: readonly { variable: number; firstLevel: number; stride: number }[];
}

/** A term is other than 0 in one of its columns at most, so a row has one entry for each term. */
class RowMaker {
  /** The table's columns that the variables read. */
  readonly inputs: readonly string[];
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
  private rowNumber = 0;

  constructor(
    private readonly design: Design,
    private readonly source: string,
  ) {
    const { variables, terms } = design;
    this.inputs = [...new Set(variables.flatMap(({ expression }) => columnsIn(expression)))];
    const positions = new Map(this.inputs.map((name, position) => [name, position]));
    this.calculations = variables.map(({ expression }) => compile(expression, positions));
    this.reads = variables.map(({ expression }) =>
      columnsIn(expression).map((name) => positions.get(name) as number),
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
    if (!bare.includes(-1)) this.bareInputs = Int32Array.from(bare);
    this.current = new Float64Array(variables.length);
    this.values = new Float64Array(terms.length);
    this.columns = Int32Array.from(this.terms, (term) => term.firstColumn);
  }

  make(row: Row): Row {
    this.rowNumber++;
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
  private copyBare({ values: inputs, weighting, id, line }: Row): Row | undefined {
    const { bareInputs, values, columns } = this;
    if (!bareInputs) return undefined;
    const rhs = this.design.response ? this.calculations[0](inputs) : 0;
    let sum = rhs;
    for (let at = 0; at < values.length; at++) {
      values[at] = inputs[bareInputs[at]];
      sum += values[at];
    }
    return Number.isFinite(sum) ? { values, columns, rhs, weighting, id, line } : undefined;
  }

  /** An incomplete row is made as far as it can be, since a program may supply its rhs or weight. */
  private calculate(row: Row): Row {
    const { calculations, current, values, columns, terms } = this;
    const { weighting, id, line } = row;
    const isComplete = !isIncomplete(row);
    const { response } = this.design;
    for (let at = 0; at < current.length; at++) current[at] = calculations[at](row.values);
    let rhs = response ? current[0] : 0;
    if (!isComplete) {
      const isMissing = this.reads.map((read) => read.some((at) => Number.isNaN(row.values[at])));
      const lacksPredictor = isMissing.includes(true, response ? 1 : 0);
      const lacksResponse = response && (isMissing[0] || !Number.isFinite(rhs));
      // With no term, only the rhs can mark the row.
      if (lacksResponse || (lacksPredictor && terms.length === 0)) rhs = Number.NaN;
      if (lacksPredictor)
        return { values: values.fill(Number.NaN), columns, rhs, weighting, id, line };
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
    return { values, columns, rhs, weighting, id, line };
  }

  private notFinite(row: Row, term: readonly number[], value: number): InputError {
    const culprit = term.find((variable) => !Number.isFinite(this.current[variable]));
    const variables = (culprit === undefined ? term : [culprit]).map(
      (variable) => this.design.variables[variable],
    );
    const inputs = new Set(variables.flatMap(({ expression }) => columnsIn(expression)));
    const cells = Array.from(
      inputs,
      (name) => `${quote(name)} is ${row.values[this.inputs.indexOf(name)]}`,
    );
    return new InputError(
      `${this.source}${row.line === undefined ? '' : `, line ${row.line}`}: in row ${this.rowNumber} of the data, ${cells.join(' and ')}, so ${quote(variables.map(({ name }) => name).join(':'))} is ${culprit === undefined ? value : this.current[culprit]}, which is not finite. Correct or remove the row, or change the term.`,
    );
  }
}

function isIncomplete({ values, weighting = 1 }: Row): boolean {
  for (let at = 0; at < values.length; at++) if (Number.isNaN(values[at])) return true;
  return Number.isNaN(weighting);
}
