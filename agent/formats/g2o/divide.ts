// A whole g2o file, for `split`. Its lines are moved as they are, so no digit changes.

import type { DataFile } from '../../data/data-file.js';
import type { Divisible } from '../format.js';
import { readG2o } from './read.js';
import { compareIds } from './records.js';

export async function divideG2o(file: DataFile): Promise<Divisible> {
  const vertices = new Map<string, string>();
  const fixed = new Set<string>();
  const edges: { ids: readonly string[]; text: string }[] = [];
  await readG2o(file, {
    vertex: (id, _pose, _line, text) => vertices.set(id, text),
    edge: (ids, _pose, _information, _line, text) => edges.push({ ids, text }),
    fix: (id) => fixed.add(id),
  });
  const ends = edges.flatMap(({ ids }) => ids);
  const places = new Map([...new Set(ends)].sort(compareIds).map((id, place) => [id, place]));
  const unused = [...vertices.keys(), ...fixed].filter((id) => !places.has(id));
  return {
    pointCount: places.size,
    observationCount: edges.length,
    pieces: {
      starts: Int32Array.from({ length: edges.length + 1 }, (_, edge) => 2 * edge),
      items: Int32Array.from(ends, (id) => places.get(id) as number),
    },
    filesOf(part, isFirst) {
      const used = part.flatMap((edge) => edges[edge].ids);
      const ids = [...new Set(isFirst ? used.concat(unused) : used)].sort(compareIds);
      const lines = [
        ...ids.flatMap((id) => vertices.get(id) ?? []),
        ...ids.flatMap((id) => (fixed.has(id) ? `FIX ${id}` : [])),
        ...part.map((edge) => edges[edge].text),
      ];
      return [{ key: 'file', name: 'network.g2o', lines }];
    },
  };
}
