// A *cluster* is Gama's word for the observations in one element, such as <obs>. They have one
// covariance matrix, and their directions have one orientation.

import { counted, quote } from '../../base/wording.js';
import type { DataFile } from '../../data/data-file.js';
import { Attributes, DEGREES_IN_A_TURN, GON_IN_A_TURN } from './attributes.js';
import type { Element } from './elements.js';
import { KINDS, type KindName, type Observation } from './kinds.js';

export interface Cluster {
  readonly element: Element;
  /** The element that has its defaults. */
  readonly section: Element;
  readonly observations: readonly Observation[];
  /** For each observation, the element that states it. A vector is three observations. */
  readonly sources: readonly Element[];
  /** For each observation, its variance and its covariances with the next few, in mm, cc or seconds. */
  readonly band: readonly (readonly number[])[];
}

export interface Defaults {
  readonly section: Attributes;
  readonly sigmaApr: number;
}

/** In metres, gon or degrees: the unit of an observation's standard deviation. */
export const smallUnitOf = ({ turn }: Observation): number =>
  turn === GON_IN_A_TURN ? 1e-4 : turn === DEGREES_IN_A_TURN ? 1 / 3600 : 1e-3;

export function readCluster(file: DataFile, element: Element, defaults: Defaults): Cluster {
  const cluster = new Attributes(file, element);
  const children = element.children.map((child) => new Attributes(file, child));
  const [matrix, again] = children.filter((child) => child.element.name === 'cov-mat');
  again?.refuse(`<${element.name}> has a <cov-mat> already. Keep one.`);
  const stated = children.flatMap((given) =>
    kindsIn(given).map((kind) => ({ given, observation: observationOf(kind, given, cluster) })),
  );
  return {
    element,
    section: defaults.section.element,
    observations: stated.map(({ observation }) => observation),
    sources: stated.map(({ given }) => given.element),
    band: matrix
      ? bandOf(matrix, stated.length)
      : stated.map(({ given, observation }) => [deviationOf(observation, given, defaults) ** 2]),
  };
}

function kindsIn(given: Attributes): KindName[] {
  const { name } = given.element;
  if (name === 'cov-mat') return [];
  if (name === 'vec') return ['dx', 'dy', 'dz'];
  if (name !== 'point') return [name as KindName];
  const observed = (['x', 'y', 'z'] as const).filter((coordinate) => given.has(coordinate));
  return observed.length > 0
    ? observed
    : given.refuse(
        'this observed point has no coordinates. Add them, or move it out of <coordinates>.',
      );
}

function observationOf(kind: KindName, given: Attributes, cluster: Attributes): Observation {
  const { ends, isAngle, isLength } = KINDS[kind];
  const { name, line } = given.element;
  const station = cluster.element.attributes.from || undefined;
  if (kind === 'direction' && !station)
    cluster.refuse('<obs> has directions, but no from. Name their station.');
  const ids = ends.map((end) => given.text(end, end === 'from' ? station : undefined));
  const twice = ids.find((id, k) => ids.indexOf(id) < k);
  if (twice) given.refuse(`<${name}> names ${quote(twice)} twice. Correct or remove it.`);
  const key = name === kind ? 'val' : kind;
  return {
    kind,
    ids,
    ...(isAngle
      ? given.angle(key)
      : { value: isLength ? given.positive(key) : given.number(key), turn: 0 }),
    raise: given.number('to_dh', 0) - given.number('from_dh', cluster.number('from_dh', 0)),
    line,
  };
}

function deviationOf({ kind, value }: Observation, given: Attributes, defaults: Defaults): number {
  const { section, sigmaApr } = defaults;
  const { name } = given.element;
  const { defaultDeviation: key, isLength } = KINDS[kind];
  if (given.has('stdev')) return given.positive('stdev');
  if (given.has('dist')) return sigmaApr * Math.sqrt(given.positive('dist'));
  if (name !== kind)
    given.refuse(`<${name}> has no covariances. Add a <cov-mat> after the last one.`);
  if (!key || !section.has(key)) {
    const other = key ? `give <points-observations> a ${key}` : 'its dist in km';
    return given.refuse(`<${name}> has no stdev. Add it, or ${other}.`);
  }
  if (!isLength) return section.positive(key);
  const terms = section.text(key).split(' ');
  const [a, b = 0, c = 1] = terms.map((word) => section.numberIn(word, key));
  const deviation = a + b * (value / 1000) ** c;
  return deviation > 0 && terms.length <= 3
    ? deviation
    : section.refuse(`${key} must be "a", "a b" or "a b c", for a + b · km^c above 0. Correct it.`);
}

function bandOf(matrix: Attributes, count: number): number[][] {
  const [dim, width] = [matrix.number('dim'), matrix.number('band')];
  if (dim !== count) {
    matrix.refuse(
      `<cov-mat> has dim ${dim}, but there are ${counted(count, 'observed value')}. Correct it.`,
    );
  }
  if (!Number.isInteger(width) || width < 0)
    matrix.refuse(`band is ${width}. Give the number of diagonals above the main one.`);
  const words = matrix.element.text.match(/\S+/g) ?? [];
  const lengths = Array.from({ length: dim }, (_, row) => Math.min(width + 1, dim - row));
  const needed = lengths.reduce((sum, length) => sum + length, 0);
  if (words.length !== needed) {
    matrix.refuse(
      `<cov-mat> has ${counted(words.length, 'number')}, but its dim and band need ${needed}: each row from the diagonal on. Correct it.`,
    );
  }
  let at = 0;
  return lengths.map((length) =>
    Array.from({ length }, () => matrix.numberIn(words[at++], '<cov-mat>')),
  );
}

/** Runs of observations, as short as can be, between which there is no correlation. */
export function correlatedRuns({ band }: Cluster): [start: number, end: number][] {
  const runs: [number, number][] = [];
  for (const [row, entries] of band.entries()) {
    const end = row + 1 + Math.max(0, entries.findLastIndex(Boolean));
    const last = runs.at(-1);
    if (last && last[1] > row) last[1] = Math.max(last[1], end);
    else runs.push([row, end]);
  }
  return runs;
}
