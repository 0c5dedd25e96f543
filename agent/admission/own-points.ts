// The ids in one agent's tables, and what it says of each one's indexed unknowns.

import { InputError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { Block, EquationRows, PointTable } from '../data/block.js';
import { indexedName } from '../formula/equations.js';
import { type BlockSpec, pointNamesOf, type Topology } from '../topology/topology.js';

/** Two fixed values that differ by under this share are one number, which two files round differently. */
const SAME_VALUE = 8 * Number.EPSILON;

export const areSame = (a: number, b: number): boolean =>
  Math.abs(a - b) <= SAME_VALUE * Math.abs(a);

/** A *coordinate* is one indexed name of one point. Its number is point × names.length + name. */
export class OwnPoints {
  readonly names: readonly string[];
  /** Those that the equations use come first, in the order of first mention. */
  readonly ids: string[] = [];
  readonly usedCount: number;
  /** For each block with equations, the point of each of its ids. */
  readonly pointsByBlock: readonly (Int32Array | undefined)[];
  /** By coordinate: whether an equation uses it, its value in a table or NaN, and whether that is fixed. */
  readonly isUsed: Uint8Array;
  readonly values: Float64Array;
  readonly isFixed: Uint8Array;
  /** By coordinate: its `Role` in a network's file. */
  readonly roles: Uint8Array;
  /** The ids that count as the site's points: those that it uses, or with no rows, those that it lists. */
  readonly sitePoints: Int32Array;

  constructor(
    topology: Pick<Topology, 'indexedNames' | 'format'>,
    private readonly specs: readonly BlockSpec[],
    private readonly blocks: readonly Block[],
  ) {
    const names = topology.indexedNames;
    this.names = names;
    const known = new Map<string, number>();
    const pointsOf = (ids: readonly string[]) =>
      Int32Array.from(ids, (id) => {
        if (!known.has(id)) known.set(id, this.ids.push(id) - 1);
        return known.get(id) as number;
      });
    this.pointsByBlock = blocks.map(
      ({ equationRows }) => equationRows && pointsOf(equationRows.ids),
    );
    this.usedCount = this.ids.length;
    const listed = blocks.map(({ pointTable }) => pointsOf(pointTable?.ids ?? []));

    this.isUsed = new Uint8Array(this.ids.length * names.length);
    this.isFixed = new Uint8Array(this.isUsed.length);
    this.roles = new Uint8Array(this.isUsed.length);
    this.values = new Float64Array(this.isUsed.length).fill(Number.NaN);
    this.forEachUse((coordinate) => {
      this.isUsed[coordinate] = 1;
    });
    for (const [index, { pointTable }] of blocks.entries()) {
      if (pointTable) this.takeValues(pointTable, listed[index]);
    }
    const offsets = pointNamesOf(topology).map((name) => names.indexOf(name));
    const isUsed = (point: number) => offsets.some((k) => this.isUsed[point * names.length + k]);
    const all = this.ids.map((_, point) => point);
    this.sitePoints = Int32Array.from(this.usedCount > 0 ? all.filter(isUsed) : all);
  }

  /** `x[7]` */
  nameOf(coordinate: number): string {
    const { names, ids } = this;
    return indexedName(
      names[coordinate % names.length],
      ids[Math.floor(coordinate / names.length)],
    );
  }

  /** The file and the row of the first equation that uses it. */
  placeOfUse(wanted: number): string {
    let place: string | undefined;
    this.forEachUse((coordinate, { equationRows, rowNumbers }, row) => {
      const noun = equationRows?.lines ? 'line' : 'row';
      if (coordinate === wanted) place ??= `${equationRows?.source}, ${noun} ${rowNumbers?.[row]}`;
    });
    return place as string;
  }

  /** The file and the row of the first table that fixes it. */
  placeOfFixing(coordinate: number): string {
    const name = this.names[coordinate % this.names.length];
    const id = this.ids[Math.floor(coordinate / this.names.length)];
    const [place] = this.blocks.flatMap(({ pointTable: table }) => {
      const row = table?.ids.indexOf(id) ?? -1;
      const isFixed = table?.columns.find((column) => column.name === name)?.isFixed[row];
      return isFixed ? `${table?.source}, row ${table?.rowNumbers[row]}` : [];
    });
    return place;
  }

  private forEachUse(visit: (coordinate: number, block: Block, row: number) => void): void {
    for (const [index, block] of this.blocks.entries()) {
      const { equation } = this.specs[index];
      const points = this.pointsByBlock[index];
      if (!equation || !points) continue;
      const { idCodes } = block.equationRows as EquationRows;
      const width = equation.idColumns.length;
      const uses = equation.unknowns.flatMap(({ name, idColumn }) =>
        idColumn === undefined ? [] : { idColumn, name: this.names.indexOf(name) },
      );
      for (let row = 0; row < block.rowCount; row++) {
        for (const { idColumn, name } of uses) {
          visit(points[idCodes[row * width + idColumn]] * this.names.length + name, block, row);
        }
      }
    }
  }

  /** A fixed value replaces a start. Of two starts, the first stands. */
  private takeValues({ source, rowNumbers, columns }: PointTable, points: Int32Array): void {
    for (const { name, values, isFixed, roles } of columns) {
      const offset = this.names.indexOf(name);
      for (const [row, value] of values.entries()) {
        const coordinate = points[row] * this.names.length + offset;
        const earlier = this.values[coordinate];
        if (roles) this.roles[coordinate] = Math.max(this.roles[coordinate], roles[row]);
        if (isFixed[row] && this.isFixed[coordinate] && !areSame(earlier, value)) {
          throw new InputError(
            `${source}, row ${rowNumbers[row]}: ${quote(this.nameOf(coordinate))} is fixed at ${value}, but ${this.placeOfFixing(coordinate)} fixes it at ${earlier}. Give both the same value, or fix it in one alone.`,
          );
        }
        if (this.isFixed[coordinate] || !(isFixed[row] || Number.isNaN(earlier))) continue;
        this.values[coordinate] = value;
        this.isFixed[coordinate] = isFixed[row];
      }
    }
  }
}
