// Local surveys in the XML of GNU Gama's gama-local: Čepek, GNU Gama, chapter 2.

import type { IndexedUnknowns } from '../../admission/indexed-unknowns.js';
import { listSome, quote } from '../../base/wording.js';
import type { Format } from '../format.js';
import { divideGama } from './divide.js';
import { merge, type Outline, outlineOf, settle, sigmasOf } from './outline.js';
import { findStarts, pooledStarts } from './placement/starts.js';
import { type GamaFile, readGama } from './read.js';

export const gama: Format<GamaFile, Outline> = {
  read: ({ file }) => readGama(file),
  outlineOf,
  merge,
  settle,
  geometryOf: (whole, files) => ({
    names: whole.names,
    axes: whole.axes[0]?.[1],
    hasDatum: whole.hasDatum,
    settingsFor: ({ sigmas }) => (sigmas === 'file' ? { sigmas: sigmasOf(whole) } : {}),
    findStarts: ({ context, indexed }) => findStarts(files, context, indexed as IndexedUnknowns),
    pooledStarts: (pooled) => pooledStarts(files, pooled),
    noteOnFreedom: (ids) =>
      `The observations do not fix ${listSome(ids.map(quote))}. Add observations, fix more points, or choose a datum with capitals in adj.`,
  }),
  divide: ({ file }) => divideGama(file),
};
