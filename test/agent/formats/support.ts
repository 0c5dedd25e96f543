// Sites that each have a network's own files.
import { parseTopology } from '../../../agent/topology/parse.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import { lineLinks } from '../../../coordinator-free-bootstrap/problems/graphs.js';
import { tempFolder } from '../../support/temp-folder.js';
import { fitSites } from '../models/support.js';

/** By site, the text of the file that each key of its block names. */
export type SiteFiles = Record<string, Record<string, string | Uint8Array>>;

/** The sites stand in a line. `endings` has the end of the file's name for each key. */
export async function fitFiles(
  sites: SiteFiles,
  endings: Record<string, string>,
  settings: Partial<SolverSettings> = {},
) {
  const files = {};
  const agents = {};
  for (const [id, texts] of Object.entries(sites)) {
    const block = {};
    for (const [key, text] of Object.entries(texts)) {
      block[key] = id + endings[key];
      files[block[key]] = text;
    }
    agents[id] = { blocks: [block] };
  }
  const definition = { links: lineLinks(Object.keys(sites)), agents };
  return fitSites(parseTopology(definition, { folder: tempFolder(files) }), settings);
}

/** What `split` would write, with the pieces dealt to the sites a, b and c by `siteOf`. */
export function dealt({ pieces, filesOf }, siteOf: (piece: number) => number): SiteFiles {
  const all = Array.from({ length: pieces.starts.length - 1 }, (_, piece) => piece);
  const parts = ['a', 'b', 'c'].map((id, site) => {
    const own = all.filter((piece) => siteOf(piece) % 3 === site);
    const files = filesOf(own, site === 0).map(({ key, lines }) => [key, [...lines].join('\n')]);
    return [id, Object.fromEntries(files)];
  });
  return Object.fromEntries(parts);
}

export function largestDifference(values: Record<string, number>, wanted: Record<string, number>) {
  return Math.max(...Object.entries(wanted).map(([name, value]) => Math.abs(values[name] - value)));
}
