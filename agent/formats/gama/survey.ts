// What a Gama file states: its axes, its points, and its clusters of observations.

import { quote } from '../../base/wording.js';
import { Role } from '../../data/block.js';
import type { DataFile } from '../../data/data-file.js';
import { Attributes } from './attributes.js';
import { type Cluster, readCluster } from './clusters.js';
import { type Element, readNetwork } from './elements.js';
import type { Compass } from './kinds.js';

export const COORDINATES = ['x', 'y', 'z'] as const;

/** Where x and y point. In the first four, y is a right angle clockwise from x. */
const AXES = ['ne', 'sw', 'es', 'wn', 'en', 'nw', 'se', 'ws'] as const;
const DEFAULT_SIGMA_APR = 10;

/** Each list is by coordinate. NaN is a value that the file does not give. */
export interface Point {
  readonly line: number;
  readonly values: number[];
  readonly isFixed: boolean[];
  readonly roles: number[];
}

export interface Survey {
  readonly network: Element;
  readonly axes: string;
  readonly compass: Compass;
  readonly sigmaAct: 'aposteriori' | 'apriori';
  readonly points: ReadonlyMap<string, Point>;
  readonly clusters: readonly Cluster[];
}

export async function readSurvey(file: DataFile): Promise<Survey> {
  const network = await readNetwork(file);
  const read = (element: Element) => new Attributes(file, element);
  const named = (name: string) => network.children.filter((child) => child.name === name);
  const [stated, again] = named('parameters');
  if (again) read(again).refuse('the network has <parameters> already. Merge the two.');
  const parameters = read(stated ?? { ...network, attributes: {} });
  const sigmaApr = parameters.positive('sigma-apr', DEFAULT_SIGMA_APR);

  const points = new Map<string, Point>();
  const clusters: Cluster[] = [];
  for (const section of named('points-observations')) {
    for (const element of section.children) {
      if (element.name === 'point') addPoint(points, read(element), false);
      else clusters.push(readCluster(file, element, { section: read(section), sigmaApr }));
    }
  }
  for (const { element } of clusters) {
    for (const child of element.children)
      if (child.name === 'point') addPoint(points, read(child), true);
  }

  const axes = read(network).choice('axes-xy', AXES);
  const isClockwise = read(network).choice('angles', ['left-handed', 'right-handed'])[0] === 'l';
  const quartersToNorth = 'nwse'.indexOf(axes[0]);
  return {
    network,
    axes,
    compass: {
      sense: AXES.indexOf(axes) < 4 === isClockwise ? 1 : -1,
      north: ((isClockwise ? quartersToNorth : 4 - quartersToNorth) % 4) / 4,
    },
    sigmaAct: parameters.choice('sigma-act', ['aposteriori', 'apriori']),
    points,
    clusters,
  };
}

/** A point may be stated bit by bit. Observed coordinates serve as approximate ones, if it has none. */
function addPoint(points: Map<string, Point>, given: Attributes, isObserved: boolean): void {
  const id = given.text('id');
  const point = points.get(id) ?? {
    line: given.element.line,
    values: COORDINATES.map(() => Number.NaN),
    isFixed: COORDINATES.map(() => false),
    roles: COORDINATES.map(() => Role.unstated),
  };
  points.set(id, point);
  if (given.has('x') !== given.has('y'))
    given.refuse(`the point ${quote(id)} has only one of x and y. Give both, or neither.`);
  const [fix, adj] = ['fix', 'adj'].map((name) => {
    const letters = given.text(name, '');
    if (/^(?:xy|XY)?[zZ]?$/.test(letters)) return letters;
    return given.refuse(
      `${name} is ${quote(letters)}. Write xy, z or xyz, with XY or Z for the datum.`,
    );
  });
  for (const [k, name] of COORDINATES.entries()) {
    const [earlier, value] = [point.values[k], given.number(name, Number.NaN)];
    const isFixed = fix.toLowerCase().includes(name);
    if (!isObserved && (isFixed || point.isFixed[k]) && Math.abs(earlier - value) > 0) {
      given.refuse(
        `the fixed point ${quote(id)} has ${name} = ${value} here, and ${earlier} above. Keep one.`,
      );
    }
    if (!Number.isNaN(value) && (!isObserved || Number.isNaN(earlier))) point.values[k] = value;
    point.isFixed[k] ||= isFixed;
    if (adj.includes(name.toUpperCase())) point.roles[k] = Role.datum;
    else if (adj.includes(name)) point.roles[k] ||= Role.adjusted;
  }
}
