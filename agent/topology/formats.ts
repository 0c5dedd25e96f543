// What a topology knows of networks' own file formats, without opening a file. Their code is in
// agent/formats, and is loaded only for a topology that has one.
import type { SettingName } from './settings.js';

export interface FormatFacts {
  /** Matches the names of its files. */
  readonly fileName: RegExp;
  /** Those that its files may have. The agents find which of them theirs do. */
  readonly indexedNames: readonly string[];
  /** The settings that mean nothing for it. */
  readonly refusedSettings: readonly SettingName[];
  /** The answer in the format itself, beside `points.csv`. */
  readonly resultFile: string;
  /** For `check`: what its equations are, and what all agents learn beyond what equations reveal. */
  readonly description: string;
  readonly reveals: string;
}

export const FORMATS = {
  g2o: {
    fileName: /\.g2o(\.gz)?$/i,
    indexedNames: ['x', 'y', 'z', 'theta', 'rx', 'ry', 'rz'],
    refusedSettings: ['ridge', 'datum'],
    resultFile: 'solution.g2o',
    description: 'The edges of a pose graph, in 2D or 3D as the g2o files have them',
    reveals:
      'whether the poses are 2D or 3D, the lowest id, up to two ids under FIX, and a site that has each kind; and at each pass, the products of the last few steps',
  },
} satisfies Record<string, FormatFacts>;

export type FormatName = keyof typeof FORMATS;

export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

/** The format that a file's name stands for, if any. */
export const formatOfFile = (file: string): FormatName | undefined =>
  FORMAT_NAMES.find((name) => FORMATS[name].fileName.test(file));
