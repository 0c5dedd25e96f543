// What a network's own file format provides. It reads files into tables of equations and of points,
// and the model behind `equation` does the rest.

import type { Lists } from '../algebra/pattern.js';
import type { NetworkFile } from '../data/block.js';
import type { DataFile } from '../data/data-file.js';
import type { Geometry } from '../models/model.js';

/** A whole file, as `split` sees it. */
export interface Divisible {
  /** Points are numbered in the order in which `--in-order` cuts them. */
  readonly pointCount: number;
  /** The points of each observation, which must stay whole at one site. */
  readonly observations: Lists;
  /** A file with these observations. The first part also takes whatever belongs to none. */
  linesOf(observations: readonly number[], isFirst: boolean): Iterable<string>;
}

/**
 * An `Outline` is the little that every agent must know of all the files before the fit. It travels
 * as JSON.
 */
export interface Format<Outline = unknown> extends Geometry {
  /** Throws an InputError for whatever it does not support. */
  read(file: DataFile): Promise<NetworkFile>;
  outlineOf(site: string, files: readonly NetworkFile[]): Outline;
  /** The outline of two sets of files together, whichever comes first. */
  merge(one: Outline, other: Outline): Outline;
  /** The indexed names of the whole network. */
  namesOf(whole: Outline): readonly string[];
  /** A site's file in the light of all the others. Throws an InputError if it does not suit them. */
  settle(site: string, file: NetworkFile, whole: Outline): NetworkFile;
  divide(file: DataFile): Promise<Divisible>;
  /** The answer as a file of the format, from each point's value for each of `names`. */
  resultLines(names: readonly string[], points: ReadonlyMap<string, number[]>): Iterable<string>;
}
