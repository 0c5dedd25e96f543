// A g2o file as a table of edges and a table of points.

import type { NetworkFile, NetworkTable, PointTable } from '../../data/block.js';
import { detached } from '../../data/blocks/named-table.js';
import { checkSize } from '../../data/check-size.js';
import { type DataFile, errorAt } from '../../data/data-file.js';
import { PieceList } from '../../data/piece-list.js';
import { FullNoise } from '../../models/noise.js';
import { PLANE } from './plane.js';
import { readRecords, type Visitor } from './records.js';
import type { Space } from './space.js';

/** What a file says of one pose, beside its edges. `line` is that of its FIX, or else of its vertex. */
export interface Vertex {
  pose?: ArrayLike<number>;
  isFixed: boolean;
  line: number;
}

/** `also` sees each record too. */
export async function readG2o(file: DataFile, also?: Visitor): Promise<NetworkFile> {
  const edges = new Edges(file);
  const vertices = new Map<string, Vertex>();
  const vertexOf = (id: string, line: number): Vertex => {
    const vertex = vertices.get(id) ?? { isFixed: false, line };
    checkSize(file.name, { rows: vertices.set(detached(id), vertex).size });
    return vertex;
  };
  const space = await readRecords(file, {
    vertex(id, pose, line, text) {
      const vertex = vertexOf(id, line);
      if (vertex.pose && String(vertex.pose) !== String(pose)) {
        throw errorAt(file, line, `the pose ${id} has another vertex above. Keep one of them.`);
      }
      vertex.pose = pose;
      also?.vertex(id, pose, line, text);
    },
    edge(...record) {
      edges.add(...record);
      also?.edge(...record);
    },
    fix(id, line) {
      Object.assign(vertexOf(id, line), { isFixed: true, line });
      also?.fix(id, line);
    },
  });
  if (edges.count === 0) file.notes?.add(`${file.name} has no edges.`);
  return {
    tables: space && edges.count > 0 ? [edges.finish(space)] : [],
    points: pointTableOf(file.name, space ?? PLANE, vertices),
  };
}

/** A pose under FIX with no vertex is fixed and has no values, until the file is settled. */
export function pointTableOf(
  source: string,
  { names }: Space,
  vertices: ReadonlyMap<string, Vertex>,
): PointTable {
  const all = [...vertices.values()];
  const isFixed = Uint8Array.from(all, (vertex) => Number(vertex.isFixed));
  return {
    source,
    ids: [...vertices.keys()],
    rowNumbers: Int32Array.from(all, ({ line }) => line),
    columns: names.map((name, k) => ({
      name,
      values: Float64Array.from(all, ({ pose }) => pose?.[k] ?? Number.NaN),
      isFixed,
    })),
  };
}

/** The reverse of `pointTableOf`. */
export function verticesOf({ ids, rowNumbers, columns }: PointTable): Map<string, Vertex> {
  return new Map(
    ids.map((id, row) => {
      const pose = columns.map(({ values }) => values[row]);
      const vertex = { isFixed: columns[0].isFixed[row] === 1, line: rowNumbers[row] };
      return [id, Number.isNaN(pose[0]) ? vertex : { ...vertex, pose }];
    }),
  );
}

class Edges {
  count = 0;
  private readonly codes = new Map<string, number>();
  private readonly idCodes = new PieceList(Int32Array);
  private readonly poses = new PieceList(Float64Array);
  private readonly informations = new PieceList(Float64Array);
  private readonly lines = new PieceList(Int32Array);

  constructor(private readonly file: DataFile) {}

  add(...[ids, pose, information, line]: Parameters<Visitor['edge']>): void {
    const { codes } = this;
    checkSize(this.file.name, {
      rows: Math.max(++this.count, codes.size),
      entries: this.count * (pose.length + information.length),
    });
    for (const id of ids) {
      if (!codes.has(id)) codes.set(detached(id), codes.size);
      this.idCodes.push(codes.get(id) as number);
    }
    for (let k = 0; k < pose.length; k++) this.poses.push(pose[k]);
    for (let k = 0; k < information.length; k++) this.informations.push(information[k]);
    this.lines.push(line);
  }

  finish({ edge, names }: Space): NetworkTable {
    const lines = this.lines.take();
    const checked = (matrices: Float64Array): FullNoise => {
      const factored = new FullNoise(names.length, matrices);
      if (factored.firstInvalid < 0) return factored;
      throw errorAt(
        this.file,
        lines[factored.firstInvalid],
        `the information matrix is not positive definite. It must be the upper triangle, row by row, with every diagonal entry above 0. For a direction that was not measured, give a small one.`,
      );
    };
    const covariances = checked(this.informations.take()).inverses();
    // The inverse of a nearly singular matrix may itself be singular to rounding.
    checked(covariances);
    const rows = {
      source: this.file.name,
      numbers: this.poses.take(),
      ids: [...this.codes.keys()],
      idCodes: this.idCodes.take(),
      covariances,
    };
    return { equation: edge, rows, lines };
  }
}
