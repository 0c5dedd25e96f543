// The code of each format, which is loaded on demand.

import type { FormatName } from '../topology/formats.js';
import type { Format } from './format.js';

const LOADERS: Record<FormatName, () => Promise<Format>> = {
  g2o: async () => (await import('./g2o/g2o.js')).g2o,
  gama: async () => (await import('./gama/gama.js')).gama,
  matpower: async () => (await import('./matpower/matpower.js')).matpower,
};

const loaded = new Map<FormatName, Format>();

export async function loadFormat(name: FormatName): Promise<Format> {
  const format = await LOADERS[name]();
  loaded.set(name, format);
  return format;
}

/** For a script, which cannot wait. `loadForFit` has loaded it. */
export function loadedFormat(name: FormatName): Format {
  const format = loaded.get(name);
  if (!format) throw new Error(`the format ${name} was not loaded`);
  return format;
}
