// What a topology knows of networks' own file formats, without opening a file. Their code is in
// agent/formats, and is loaded only for a topology that has one.
import type { SettingName, SolverSettings } from './settings.js';

export interface FormatFacts {
  /** Matches the names of its files. A table of meters is known by its block's `grid` instead. */
  readonly fileName?: RegExp;
  /** For messages: what one of its files is. */
  readonly title: string;
  /** The name that `init` gives the topology. */
  readonly subject: string;
  /** Those that its files may have. The agents find which of them theirs do. */
  readonly indexedNames: readonly string[];
  /** One of those whose ids are no points. */
  readonly otherName?: string;
  /** The settings that mean nothing for it, and those that have another default. */
  readonly refusedSettings: readonly SettingName[];
  readonly defaults?: Partial<SolverSettings>;
  /** Where rounds are too slow to fall back on: what `auto` says of a cut too wide for direct. */
  readonly wideCutCure?: string;
  /** The answer in the format itself, beside `points.csv`. */
  readonly resultFile?: string;
  /** For `check`: what its equations are, and what all agents learn beyond what equations reveal. */
  readonly description: string;
  readonly reveals: string;
  /** And what is said of a point that several sites name. */
  readonly revealsOfSharedPoints?: string;
}

export type FormatName = 'g2o' | 'gama' | 'matpower';

export const FORMATS: Readonly<Record<FormatName, FormatFacts>> = {
  g2o: {
    fileName: /\.g2o(\.gz)?$/i,
    title: 'g2o file',
    subject: 'map',
    indexedNames: ['x', 'y', 'z', 'theta', 'rx', 'ry', 'rz'],
    refusedSettings: ['ridge', 'datum'],
    wideCutCure:
      'Cut the graph so that fewer poses are shared: split without --in-order finds such a cut, and so does giving each site the edges of one region. Or use --method accelerated, which needs less memory but may take hours.',
    resultFile: 'solution.g2o',
    description: 'The edges of a pose graph, in 2D or 3D as the g2o files have them',
    reveals:
      'whether the poses are 2D or 3D, the lowest id, up to two ids under FIX, and a site that has each kind; and between passes, further gradients and costs, with the products of the last few steps',
  },
  gama: {
    fileName: /\.(gkf|xml)(\.gz)?$/i,
    title: 'Gama file',
    subject: 'survey',
    indexedNames: ['x', 'y', 'z', 'orientation'],
    otherName: 'orientation',
    refusedSettings: ['ridge', 'starts'],
    defaults: { sigmas: 'file' },
    description: "The observations of a survey, as GNU Gama's XML has them",
    reveals:
      'the axes, sigma-act, and whether there are positions, heights, directions and a datum; counts of the points that lack observations or approximate coordinates; and to place those, sums over the places of known points',
    revealsOfSharedPoints:
      'how they are adjusted; and while one has no approximate coordinates, the observations that reach it from placed points, with the places of those',
  },
  matpower: {
    title: 'table of meters',
    subject: 'grid',
    indexedNames: ['vm', 'va'],
    refusedSettings: ['ridge', 'datum'],
    description: 'The AC power flow equations of the meters, on the MATPOWER cases',
    reveals:
      "up to two reference buses, with their angles, and how many of the buses' values no meter touches",
  },
};

export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

/** The format that a file's name, or a grid beside it, stands for. */
export const formatOfFile = (file: string, grid?: unknown): FormatName | undefined =>
  grid === undefined ? FORMAT_NAMES.find((name) => FORMATS[name].fileName?.test(file)) : 'matpower';
