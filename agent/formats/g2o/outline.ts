// What the sites must agree on before the fit: the space of the poses, and which pose is held.

import { InputError } from '../../base/errors.js';
import type { NetworkFile } from '../../data/block.js';
import { PLANE } from './plane.js';
import { pointTableOf, verticesOf } from './read.js';
import { compareIds } from './records.js';
import { SOLID } from './solid.js';
import type { Space } from './space.js';

/** Of several sites that would do, each field has the first. docs/security.md lists them. */
export interface Outline {
  /** A site with 2D poses, and one with 3D poses. */
  readonly planar?: string;
  readonly solid?: string;
  /** The lowest id in any edge, and a site that has both such an edge and its vertex. */
  readonly lowest?: { readonly id: string; readonly site?: string };
  /** The lowest ids under FIX: enough to tell one from many. */
  readonly fixed: readonly string[];
}

const firstOf = (...sites: (string | undefined)[]) => sites.sort()[0];

export const spaceNamed = (names: readonly unknown[]): Space =>
  names.length === SOLID.names.length ? SOLID : PLANE;

export const spaceOf = ({ solid }: Outline): Space => (solid === undefined ? PLANE : SOLID);

/** Undefined if it has no vertex and no edge. */
function spaceOfFile({ tables, points: { columns } }: NetworkFile): Space | undefined {
  const hasPoses = tables.length > 0 || columns[0].values.some(Number.isFinite);
  return hasPoses ? spaceNamed(columns) : undefined;
}

export function outlineOf(site: string, files: readonly NetworkFile[]): Outline {
  const spaces = files.map(spaceOfFile);
  const used = files.flatMap(({ tables }) => tables.flatMap(({ rows }) => rows.ids));
  const id = used.reduce((a, b) => (compareIds(a, b) < 0 ? a : b), used[0]);
  const tables = files.map(({ points }) => points);
  const hasVertex = tables.some(({ ids, columns }) =>
    Number.isFinite(columns[0].values[ids.indexOf(id)]),
  );
  return {
    planar: spaces.includes(PLANE) ? site : undefined,
    solid: spaces.includes(SOLID) ? site : undefined,
    lowest: used.length > 0 ? { id, site: hasVertex ? site : undefined } : undefined,
    fixed: twoLowest(
      tables.flatMap(({ ids, columns }) => ids.filter((_, k) => columns[0].isFixed[k])),
    ),
  };
}

const twoLowest = (ids: readonly string[]) => [...new Set(ids)].sort(compareIds).slice(0, 2);

export function merge(one: Outline, other: Outline): Outline {
  const candidates = [one.lowest ?? [], other.lowest ?? []].flat();
  const [id] = candidates.map((candidate) => candidate.id).sort(compareIds);
  const sites = candidates.flatMap((candidate) => (candidate.id === id ? candidate.site : []));
  return {
    planar: firstOf(one.planar, other.planar),
    solid: firstOf(one.solid, other.solid),
    lowest: candidates.length > 0 ? { id, site: firstOf(...sites) } : undefined,
    fixed: twoLowest([...one.fixed, ...other.fixed]),
  };
}

/** Holds the lowest id, unless some site has FIX. A held pose with no vertex lies at the origin. */
export function settle(site: string, file: NetworkFile, whole: Outline): NetworkFile {
  const { source } = file.points;
  const space = spaceOf(whole);
  if ((spaceOfFile(file) ?? space) !== space) {
    throw new InputError(
      `${source} has 2D poses, but agent ${whole.solid} has 3D poses. Give every site the same kind.`,
    );
  }
  const vertices = verticesOf(file.points);
  const { lowest, fixed } = whole;
  if (lowest && fixed.length === 0) {
    const vertex = vertices.get(lowest.id);
    const isUsed = file.tables.some(({ rows }) => rows.ids.includes(lowest.id));
    if (lowest.site === undefined ? isUsed : lowest.site === site && vertex)
      vertices.set(lowest.id, { line: 0, ...vertex, isFixed: true });
  }
  for (const [id, vertex] of vertices) {
    if (vertex.pose) continue;
    if (fixed.length > 1) {
      throw new InputError(
        `${source}, line ${vertex.line}: FIX holds the pose ${id}, but this file has no vertex to say where, and other poses are held too. Add its ${space.vertexTag}.`,
      );
    }
    vertex.pose = space.names.map(() => 0);
  }
  return { ...file, points: pointTableOf(source, space, vertices) };
}
