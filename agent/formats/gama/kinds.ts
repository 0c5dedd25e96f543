// Gama's kinds of observation, each as an equation such as a user could write.

import { GON_IN_A_TURN } from './attributes.js';

/** How a file's angles lie on its axes. */
export interface Compass {
  /** 1 if angles grow from x towards y, and otherwise −1. */
  readonly sense: number;
  /** The angle from x to north, in that sense, as a share of a turn. */
  readonly north: number;
}

export type KindName =
  | `${'' | 's-'}distance`
  | `${'' | 'z-'}angle`
  | `${'' | 'd'}${'x' | 'y' | 'z'}`
  | 'direction'
  | 'azimuth'
  | 'dh';

export interface Observation {
  readonly kind: KindName;
  /** One for each of the kind's `ends`. */
  readonly ids: readonly string[];
  /** In metres; or for an angle, in the unit of which `turn` make a circle. A length's `turn` is 0. */
  readonly value: number;
  readonly turn: number;
  /** The height of the target over its point, less that of the instrument. */
  readonly raise: number;
  readonly line: number;
}

/** What a model is written with: the names of the columns that hold an observation's parts. */
export interface Columns {
  readonly ends: readonly string[];
  set(): string;
  raise(): string;
}

interface Kind {
  /** The attributes that name its points. */
  readonly ends: readonly string[];
  readonly isAngle?: boolean;
  readonly isLength?: boolean;
  /** The attribute of <points-observations> that stands in for its `stdev`. */
  readonly defaultDeviation?: string;
  /** An angle's is in radians. */
  model(columns: Columns, compass: Compass, observation: Observation): string;
}

const along = (name: string, [from, to]: readonly string[]) => `${name}[${to}] - ${name}[${from}]`;
const across = (ends: readonly string[]) => `${along('x', ends)}, ${along('y', ends)}`;
const upwards = ({ ends, raise }: Columns) => `${along('z', ends)} + ${raise()}`;

/** From the x axis, in the sense of the file's angles. */
const bearing = (ends: readonly string[], { sense }: Compass) =>
  `atan2(${along('y', sense > 0 ? ends : ends.toReversed())}, ${along('x', ends)})`;

/** In the telescope's second face, a zenith angle is over half a turn. */
export const isSecondFace = ({ value, turn }: Observation): boolean => value > turn / 2;

const LINE = ['from', 'to'];
const LENGTH = { ends: LINE, isLength: true, defaultDeviation: 'distance-stdev' };
const difference = (name: string): Kind => ({ ends: LINE, model: ({ ends }) => along(name, ends) });
const coordinate = (name: string): Kind => ({
  ends: ['id'],
  model: ({ ends: [id] }) => `${name}[${id}]`,
});

export const KINDS: Readonly<Record<KindName, Kind>> = {
  distance: { ...LENGTH, model: ({ ends }) => `hypot(${across(ends)})` },
  's-distance': {
    ...LENGTH,
    model: (columns) => `hypot(${across(columns.ends)}, ${upwards(columns)})`,
  },
  direction: {
    ends: LINE,
    isAngle: true,
    defaultDeviation: 'direction-stdev',
    model: ({ ends, set }, compass) =>
      `${bearing(ends, compass)} - orientation[${set()}] * pi / ${GON_IN_A_TURN / 2}`,
  },
  angle: {
    ends: ['from', 'bs', 'fs'],
    isAngle: true,
    defaultDeviation: 'angle-stdev',
    model: ({ ends: [from, back, fore] }, compass) =>
      `${bearing([from, fore], compass)} - ${bearing([from, back], compass)}`,
  },
  azimuth: {
    ends: LINE,
    isAngle: true,
    defaultDeviation: 'azimuth-stdev',
    model: ({ ends }, compass) => `${bearing(ends, compass)} - ${2 * compass.north} * pi`,
  },
  'z-angle': {
    ends: LINE,
    isAngle: true,
    defaultDeviation: 'zenith-angle-stdev',
    model: (columns, _, observation) =>
      `${isSecondFace(observation) ? '-' : ''}atan2(hypot(${across(columns.ends)}), ${upwards(columns)})`,
  },
  dh: difference('z'),
  dx: difference('x'),
  dy: difference('y'),
  dz: { ends: LINE, model: upwards },
  x: coordinate('x'),
  y: coordinate('y'),
  z: coordinate('z'),
};
