// What a network's own file format provides. It reads files into tables of equations and of points,
// and the model behind `equation` does the rest.

import type { Lists } from '../algebra/pattern.js';
import type { NetworkFile } from '../data/block.js';
import type { NetworkSource } from '../data/network-file.js';
import type { Geometry } from '../models/model.js';

/** One of the files that `split` writes for an agent. */
export interface PartFile {
  /** The key of the block that names it. */
  readonly key: 'file' | 'grid';
  readonly name: string;
  readonly lines: Iterable<string>;
}

/** A whole network, as `split` sees it. */
export interface Divisible {
  /** Points are numbered in the order in which `--in-order` cuts them. */
  readonly pointCount: number;
  /** The points of each *piece*: an observation, or several that must stay at one site. */
  readonly pieces: Lists;
  readonly observationCount: number;
  /** The files with these pieces. The first part also takes whatever belongs to none. */
  filesOf(pieces: readonly number[], isFirst: boolean): PartFile[];
}

/**
 * An `Outline` is the little that every agent must know of all the files before the fit. It travels
 * as JSON.
 */
export interface Format<File extends NetworkFile = NetworkFile, Outline = unknown> {
  /** Throws an InputError for whatever it does not support. */
  read(source: NetworkSource<File>): Promise<File>;
  outlineOf(site: string, files: readonly File[]): Outline;
  /** The outline of two sets of files together, whichever comes first. */
  merge(one: Outline, other: Outline): Outline;
  /** A site's files in the light of all the others. Throws an InputError if they do not suit them. */
  settle(site: string, files: readonly File[], whole: Outline): File[];
  /** `files` are the settled ones that are at hand. */
  geometryOf(whole: Outline, files: readonly File[]): Geometry;
  divide(source: NetworkSource<File>): Promise<Divisible>;
  /** The answer as a file of the format, from each point's value for each of `names`. */
  resultLines?(names: readonly string[], points: ReadonlyMap<string, number[]>): Iterable<string>;
}

export function listsOf(lists: readonly (readonly number[])[]): Lists {
  const starts = new Int32Array(lists.length + 1);
  for (const [k, { length }] of lists.entries()) starts[k + 1] = starts[k] + length;
  return { starts, items: Int32Array.from(lists.flat()) };
}
