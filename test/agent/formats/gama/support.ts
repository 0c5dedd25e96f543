// A made-up site on the ground, and what instruments would read there, on any of Gama's axes.
import { join } from 'node:path';
import { sourceOfFiles } from '../../../../agent/data/network-file.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { tempFolder } from '../../../support/temp-folder.js';
import { fitFiles } from '../support.js';

export const AXES = ['ne', 'sw', 'es', 'wn', 'en', 'nw', 'se', 'ws'];

/** North, east and up. */
const GROUND = {
  A: [1000, 2000, 50],
  B: [1080, 2610, 64],
  C: [1490, 2230, 91],
  D: [1560, 2790, 38],
  E: [1930, 2080, 77],
  F: [2040, 2650, 120],
};

export const sourceOf = (content: string | Uint8Array) =>
  sourceOfFiles({ name: 'net.gkf', path: join(tempFolder({ 'net.gkf': content }), 'net.gkf') });

export function adjust(sites: Record<string, string>, settings = {}) {
  const files = Object.entries(sites).map(([id, file]) => [id, { file }]);
  return fitFiles(Object.fromEntries(files), { file: '.gkf' }, settings);
}

export class Field {
  private readonly random: Random;
  readonly axes: string;
  readonly isClockwise: boolean;
  readonly inDegrees: boolean;
  readonly noise: number;

  /** `noise` is in standard deviations. A seed draws the same errors on any axes. */
  constructor({ axes = 'ne', isClockwise = true, inDegrees = false, noise = 0, seed = 1 } = {}) {
    Object.assign(this, { axes, isClockwise, inDegrees, noise });
    this.random = new Random(seed);
  }

  /** The lines begin at the file's fourth. */
  file(lines: readonly (string | string[])[], parameters = ''): string {
    return [
      '<gama-local>',
      `<network axes-xy="${this.axes}" angles="${this.isClockwise ? 'left' : 'right'}-handed"><parameters ${parameters}/>`,
      '<points-observations distance-stdev="2">',
      ...lines.flat(),
      '</points-observations></network></gama-local>',
    ].join('\n');
  }

  onAxes([north, east, up]: readonly number[]): number[] {
    const along = { n: north, s: -north, e: east, w: -east };
    return [along[this.axes[0]], along[this.axes[1]], up];
  }

  /** The true values of these coordinates of these points, by the unknowns' names. */
  truth(ids: string, names = 'xy'): Record<string, number> {
    const entries = [...ids].flatMap((id) =>
      [...names].map((name) => [`${name}[${id}]`, this.onAxes(GROUND[id])['xyz'.indexOf(name)]]),
    );
    return Object.fromEntries(entries);
  }

  known(ids: string, role = 'fix="xyz"', offset = 0): string[] {
    return [...ids].map((id) => {
      const [x, y, z] = this.onAxes(GROUND[id]).map((value) => value + offset);
      return `<point id="${id}" x="${x}" y="${y}" z="${z}" ${role}/>`;
    });
  }

  unknown = (ids: string, letters = 'xy') =>
    [...ids].map((id) => `<point id="${id}" adj="${letters}"/>`);

  directions(from: string, targets: string): string[] {
    const zero = this.random.uniform();
    const lines = [...targets].map(
      (to) => `<direction to="${to}" ${this.horizontal(azimuthOf(from, to) - zero)}/>`,
    );
    return [`<obs from="${from}">`, ...lines, '</obs>'];
  }

  angle([from, bs, fs]: string): string {
    const value = this.horizontal(azimuthOf(from, fs) - azimuthOf(from, bs));
    return `<obs><angle from="${from}" bs="${bs}" fs="${fs}" ${value}/></obs>`;
  }

  azimuth = ([from, to]: string) =>
    `<obs from="${from}"><azimuth to="${to}" ${this.horizontal(azimuthOf(from, to))}/></obs>`;

  distance([from, to]: string): string {
    const [north, east] = between(from, to);
    return `<obs from="${from}"><distance to="${to}" val="${this.length(Math.hypot(north, east))}"/></obs>`;
  }

  /** A slope distance and a zenith angle, from an instrument at 1.6 m to a target at 2.1 m. */
  slope([from, to]: string, isSecondFace = false): string[] {
    const [north, east, up] = between(from, to);
    const zenith = this.blurred(Math.atan2(Math.hypot(north, east), up + 0.5) / (2 * Math.PI));
    return [
      `<obs from="${from}" from_dh="1.6">`,
      `<s-distance to="${to}" to_dh="2.1" val="${this.length(Math.hypot(north, east, up + 0.5))}"/>`,
      `<z-angle to="${to}" to_dh="2.1" ${this.written(isSecondFace ? 1 - zenith : zenith)}/>`,
      '</obs>',
    ];
  }

  rise = ([from, to]: string) =>
    `<height-differences><dh from="${from}" to="${to}" val="${this.length(between(from, to)[2])}" dist="0.04"/></height-differences>`;

  vector([from, to]: string): string {
    const [dx, dy, dz] = this.onAxes(between(from, to).map((part) => this.length(part)));
    return `<vectors><vec from="${from}" to="${to}" dx="${dx}" dy="${dy}" dz="${dz}"/><cov-mat dim="3" band="0">4 4 4</cov-mat></vectors>`;
  }

  /** Every kind of observation, with more of them than the points C to F need. */
  everything(): (string | string[])[] {
    return [
      ...[this.directions('A', 'BCD'), this.directions('D', 'BCEF'), this.directions('A', 'EB')],
      ...[this.angle('CAE'), this.angle('FDE'), this.azimuth('EF')],
      ...['AC', 'BD', 'CE', 'CD'].map((ends) => this.distance(ends)),
      ...[this.slope('BC'), this.slope('DF', true), this.rise('CD'), this.rise('EF')],
      this.vector('AE'),
    ];
  }

  private length = (metres: number) => metres + this.noise * this.random.normal(0, 0.002);

  private blurred = (turns: number) => turns + (this.noise * this.random.normal(0, 10)) / 4e6;

  private horizontal(clockwiseTurns: number): string {
    return this.written((2 + (this.isClockwise ? 1 : -1) * this.blurred(clockwiseTurns)) % 1);
  }

  /** 10 cc are 3.24 seconds. */
  private written(turns: number): string {
    if (!this.inDegrees) return `val="${400 * turns}" stdev="10"`;
    const minutes = Math.floor(21_600 * turns);
    const seconds = (60 * (21_600 * turns - minutes)).toFixed(9);
    return `val="${Math.floor(minutes / 60)}-${minutes % 60}-${seconds}" stdev="3.24"`;
  }
}

const between = (from: string, to: string) => GROUND[to].map((end, k) => end - GROUND[from][k]);

/** In turns, clockwise from north. */
function azimuthOf(from: string, to: string): number {
  const [north, east] = between(from, to);
  return Math.atan2(east, north) / (2 * Math.PI);
}
