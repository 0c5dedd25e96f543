// A whole Gama file, for `split`. Each part is a file that Gama itself can open.

import { Role } from '../../data/block.js';
import type { DataFile } from '../../data/data-file.js';
import { type Divisible, listsOf } from '../format.js';
import { type Cluster, correlatedRuns } from './clusters.js';
import type { Element } from './elements.js';
import { COORDINATES, type Point, readSurvey, type Survey } from './survey.js';
import { tablesOf } from './tables.js';

/** Observations that stay together, by their places in a cluster. */
interface Piece {
  readonly cluster: Cluster;
  readonly members: number[];
}

export async function divideGama(file: DataFile): Promise<Divisible> {
  const survey = await readSurvey(file);
  // What an agent would refuse is refused here, where the lines are the user's own.
  tablesOf(file, survey);
  const pieces = survey.clusters.flatMap(piecesOf);
  const ends = pieces.map(({ cluster, members }) => [
    ...new Set(members.flatMap((k) => cluster.observations[k].ids)),
  ]);
  const places = new Map([...new Set(ends.flat())].map((id, place) => [id, place]));
  return {
    pointCount: places.size,
    observationCount: pieces.reduce((count, { members }) => count + members.length, 0),
    pieces: listsOf(ends.map((ids) => ids.map((id) => places.get(id) as number))),
    filesOf(part, isFirst) {
      const used = new Set(part.flatMap((piece) => ends[piece]));
      const points = [...survey.points].filter(
        ([id]) => used.has(id) || (isFirst && !places.has(id)),
      );
      const own = part.map((piece) => pieces[piece]);
      return [{ key: 'file', name: 'network.gkf', lines: linesOf(survey, points, own) }];
    },
  };
}

function piecesOf(cluster: Cluster): Piece[] {
  const { observations, sources } = cluster;
  const pieces: Piece[] = [];
  let directions: Piece | undefined;
  for (const [start, end] of correlatedRuns(cluster)) {
    const run = Array.from({ length: end - start }, (_, k) => start + k);
    const hasDirection = run.some((k) => observations[k].kind === 'direction');
    const isSameElement = sources[start] === sources[start - 1];
    const joined = isSameElement ? pieces.at(-1) : hasDirection ? directions : undefined;
    const piece = joined ?? { cluster, members: [] };
    if (!joined) pieces.push(piece);
    piece.members.push(...run);
    if (hasDirection) directions = piece;
  }
  return pieces;
}

function* linesOf(
  { network }: Survey,
  points: readonly [string, Point][],
  pieces: readonly Piece[],
): Iterable<string> {
  const chosen = new Map<Cluster, number[]>();
  for (const { cluster, members } of pieces) {
    if (!chosen.has(cluster)) chosen.set(cluster, []);
    for (const member of members) chosen.get(cluster)?.push(member);
  }
  yield '<?xml version="1.0" encoding="UTF-8"?>';
  yield '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">';
  yield tagOf(network);
  const sections = network.children.filter(({ name }) => name === 'points-observations');
  for (const child of network.children) if (child.name === 'parameters') yield tagOf(child, '/');
  for (const section of sections) {
    yield tagOf(section);
    if (section === sections[0]) yield* points.map(pointTag);
    for (const [cluster, members] of chosen)
      if (cluster.section === section) yield* clusterLines(cluster, members);
    yield '</points-observations>';
  }
  yield* ['</network>', '</gama-local>'];
}

function* clusterLines({ element, sources, band }: Cluster, members: number[]): Iterable<string> {
  members.sort((a, b) => a - b);
  yield tagOf(element);
  for (const source of new Set(members.map((k) => sources[k]))) yield `  ${tagOf(source, '/')}`;
  if (element.children.some(({ name }) => name === 'cov-mat')) {
    const width = Math.min(band[0].length, members.length);
    yield `  <cov-mat dim="${members.length}" band="${width - 1}">`;
    for (const [at, i] of members.entries()) {
      const row = members.slice(at, at + width).map((j) => band[i][j - i] ?? 0);
      yield `    ${row.join(' ')}`;
    }
    yield '  </cov-mat>';
  }
  yield `</${element.name}>`;
}

function pointTag([id, { values, isFixed, roles }]: [string, Point]): string {
  const given = COORDINATES.map((name, k) => [name, Number.isNaN(values[k]) ? '' : `${values[k]}`]);
  const fix = COORDINATES.filter((_, k) => isFixed[k]).join('');
  const adj = COORDINATES.map((name, k) =>
    roles[k] === Role.datum ? name.toUpperCase() : roles[k] === Role.adjusted ? name : '',
  ).join('');
  return tagOf({ name: 'point', attributes: { id, ...Object.fromEntries(given), fix, adj } }, '/');
}

function tagOf({ name, attributes }: Pick<Element, 'name' | 'attributes'>, end = ''): string {
  const escaped = (text: string) => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const pairs = Object.entries(attributes).flatMap(([key, value]) =>
    value ? ` ${key}="${escaped(value)}"` : [],
  );
  return `<${name}${pairs.join('')}${end}>`;
}
