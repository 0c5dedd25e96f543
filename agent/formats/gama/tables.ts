// A survey as tables of equations. Observations that are correlated make one row, and rows that have
// the same equations make one table.

import { counted } from '../../base/wording.js';
import type { NetworkTable, PointTable } from '../../data/block.js';
import { type DataFile, errorAt } from '../../data/data-file.js';
import { MAX_CORRELATED } from '../../data/limits.js';
import { parseEquations } from '../../formula/equations.js';
import { MAX_EQUATION_UNKNOWNS } from '../../formula/limits.js';
import { FullNoise } from '../../models/noise.js';
import type { EquationSpec, ResidualKey } from '../../topology/topology.js';
import { TableBuilder } from '../table-builder.js';
import { type Cluster, correlatedRuns, smallUnitOf } from './clusters.js';
import { type Compass, KINDS, type Observation } from './kinds.js';
import { COORDINATES, type Survey } from './survey.js';

/** Stands for the id of a cluster's orientation, until the site is known. No XML has this character. */
export const setOfCluster = (cluster: number): string => `\0${cluster}`;

export function tablesOf(file: DataFile, { clusters, compass }: Survey): NetworkTable[] {
  const tables = new Map<string, TableBuilder>();
  for (const [index, cluster] of clusters.entries()) {
    for (const [start, end] of correlatedRuns(cluster)) {
      const observations = cluster.observations.slice(start, end);
      const covariance = covarianceOf(file, cluster, start, end);
      const row = new Row(observations, setOfCluster(index), compass);
      const signature = row.texts.join();
      const table = tables.get(signature) ?? new TableBuilder(equationOf(file, row));
      tables.set(signature, table);
      const { numberColumns, idColumns } = table.equation;
      table.addIds(idColumns.map((name) => row.cells.get(name) as string));
      for (const name of numberColumns) table.numbers.push(row.cells.get(name) as number);
      for (const entry of covariance) table.errors.push(end - start > 1 ? entry : Math.sqrt(entry));
      for (const { line } of observations) table.lines.push(line);
    }
  }
  return Array.from(tables.values(), (table) => table.finish(file.name, 'line'));
}

export function pointTableOf(source: string, { points }: Survey): PointTable {
  const all = [...points.values()];
  return {
    source,
    ids: [...points.keys()],
    rowNumbers: Int32Array.from(all, ({ line }) => line),
    columns: COORDINATES.map((name, k) => ({
      name,
      values: Float64Array.from(all, ({ values }) => values[k]),
      // Another site's file may have the value.
      isFixed: Uint8Array.from(all, ({ isFixed, values }) =>
        Number(isFixed[k] && !Number.isNaN(values[k])),
      ),
      roles: Uint8Array.from(all, ({ roles }) => roles[k]),
    })),
  };
}

/** The upper triangle for a run of observations, row by row, in their own units. */
function covarianceOf(file: DataFile, cluster: Cluster, start: number, end: number): Float64Array {
  const { observations, band } = cluster;
  const { line } = observations[start];
  if (end - start > MAX_CORRELATED)
    throw tooManyCorrelated(file, observations[start], counted(end - start, 'value'));
  const entries: number[] = [];
  for (let i = start; i < end; i++) {
    for (let j = i; j < end; j++) {
      const unit = smallUnitOf(observations[i]) * smallUnitOf(observations[j]);
      entries.push(unit * (band[i][j - i] ?? 0));
    }
  }
  const triangle = Float64Array.from(entries);
  if (triangle.every(Number.isFinite) && new FullNoise(end - start, triangle).firstInvalid < 0)
    return triangle;
  throw errorAt(
    file,
    line,
    'the covariance that begins with this observation is not positive definite. In <cov-mat>, write each row from the diagonal on, with variances above 0.',
  );
}

/** The equations of some observations, and the cells of the columns that those name. */
class Row {
  readonly texts: readonly string[];
  /** For each observation, the columns of its points. */
  readonly ends: (readonly string[])[] = [];
  readonly cells = new Map<string, number | string>();
  private readonly idColumns = new Map<string, string>();

  constructor(
    readonly observations: readonly Observation[],
    set: string,
    compass: Compass,
  ) {
    this.texts = observations.map((observation) => {
      const { kind, ids, value, turn, raise } = observation;
      const ends = ids.map((id, k) => this.columnOfId(KINDS[kind].ends[k], id));
      this.ends.push(ends);
      const columns = {
        ends,
        set: () => this.columnOfId('set', set),
        raise: () => this.column('raise', raise),
      };
      const model = KINDS[kind].model(columns, compass, observation);
      const observed = this.column(kind.replace('-', '_'), value);
      return `${observed} ~ ${turn > 0 ? `(${model}) * ${turn / 2} / pi` : model}`;
    });
  }

  private column(name: string, cell: number | string): string {
    const column = this.cells.has(name) ? `${name}${this.cells.size}` : name;
    this.cells.set(column, cell);
    return column;
  }

  private columnOfId(name: string, id: string): string {
    if (!this.idColumns.has(id)) this.idColumns.set(id, this.column(name, id));
    return this.idColumns.get(id) as string;
  }
}

function equationOf(file: DataFile, { texts, observations, ends }: Row): EquationSpec {
  const pointCount = new Set(ends.flat()).size;
  if (COORDINATES.length * pointCount >= MAX_EQUATION_UNKNOWNS)
    throw tooManyCorrelated(file, observations[0], `values on ${counted(pointCount, 'point')}`);
  const list = parseEquations(texts, new Set());
  return {
    ...list,
    equations: list.equations.map(({ tape, sides }, k) => {
      const { kind } = observations[k];
      const key: ResidualKey = ends[k].map((column, end) => [
        KINDS[kind].ends[end],
        list.idColumns.indexOf(column),
      ]);
      return { text: kind, sides: [kind, sides[1]], tape, key };
    }),
    sigmas: [],
    exact: false,
    periods: observations.map(({ turn }) => turn),
  };
}

function tooManyCorrelated(file: DataFile, { line }: Observation, what: string): Error {
  const mostPoints = Math.floor((MAX_EQUATION_UNKNOWNS - 1) / COORDINATES.length);
  const limit = `${counted(MAX_CORRELATED, 'value')} on ${counted(mostPoints, 'point')}`;
  const problem = `${what} are correlated from here on, and the limit is ${limit}.`;
  return errorAt(file, line, `${problem} Divide them among clusters.`);
}
