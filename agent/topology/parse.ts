import { resolve } from 'node:path';
import { InputError } from '../base/errors.js';
import { listSome } from '../base/wording.js';
import { SITE } from '../formula/conditions.js';
import type { Levels } from '../formula/levels.js';
import { checkBlocks } from './check-blocks.js';
import { checkNetwork } from './check-network.js';
import { FORMATS } from './formats.js';
import { BlockResolver, checkedLevels, type Overlay } from './resolve-blocks.js';
import { checkEquations, indexedNamesOf, plainUnknownsOf } from './resolve-equations.js';
import { commonFormat } from './resolve-formats.js';
import { checkSubset, knownUnknowns } from './resolve-settings.js';
import { resolveStudy } from './resolve-study.js';
import { asText } from './scalars.js';
import { TOPOLOGY_VERSION, topologySchema, type WrittenTopology } from './schema.js';
import { asMap, conform, pathText, type Refuse } from './schema-parts.js';
import { equationsIn, levelsWithSites, type Topology } from './topology.js';
import type { Path } from './yaml-source.js';

interface Origin {
  /** What messages call the topology. */
  readonly file?: string;
  /** The folder that data files are relative to; by default the working folder. */
  readonly folder?: string;
  readonly lineOf?: (path: Path) => number;
}

/** Checks a value that has the form of a topology file. */
export function parseTopology(
  value: unknown,
  { file = 'topology', folder = '.', lineOf }: Origin = {},
): Topology {
  const placeOf = (path: Path) =>
    lineOf ? `${file}:${lineOf(path)}` : `${file}, at ${pathText(path)}`;
  const refuse: Refuse = (path, message) => {
    throw new InputError(`${placeOf(path)}: ${message}`);
  };

  // Before the schema, which would only complain of a newer version's keys.
  const version = Number(asText(asMap(value)?.get('version')));
  if (version > TOPOLOGY_VERSION) {
    refuse(
      ['version'],
      `this topology has version ${version}, and this meshlsq reads version ` +
        `${TOPOLOGY_VERSION}. Upgrade meshlsq.`,
    );
  }
  const written = conform(topologySchema, value, (path, message) => {
    const subject = pathText(path) || 'the topology';
    throw new InputError(`${lineOf ? placeOf(path) : file}: ${subject} ${message}`);
  });

  const resolved = (overlay?: Overlay | 'open', start = written.start) =>
    resolveTopology({ ...written, start }, { file, folder, placeOf, refuse }, overlay);
  const { models, describe } = written;
  const isStudy = Boolean(models ?? describe);
  let topology = resolved(isStudy ? 'open' : undefined);
  checkNetwork(topology, refuse, placeOf, isStudy);
  checkQuorum(topology, refuse);
  if (isStudy) {
    const specialise = (overlay: Overlay, own: ReadonlyMap<string, number> = new Map()) => {
      const whole = resolved(overlay, new Map([...(written.start ?? []), ...own]));
      const used = new Set(equationsIn(whole).flatMap(plainUnknownsOf));
      const start = new Map([...whole.start].filter(([name]) => used.has(name)));
      return checked({ ...whole, start }, refuse);
    };
    topology = {
      ...topology,
      study: resolveStudy(topology, { models, describe }, specialise, refuse),
    };
  } else checked(topology, refuse);
  const refuseSetting = (name: string) => (message: string) => refuse(['solver', name], message);
  const { standardErrors = false, subset } = topology.solver;
  knownUnknowns(topology, 'standardErrors', standardErrors, refuseSetting('standardErrors'));
  checkSubset(topology, subset, refuseSetting('subset'));
  return topology;
}

function checked(topology: Topology, refuse: Refuse): Topology {
  checkEquations(topology, refuse);
  checkBlocks(topology, refuse);
  return topology;
}

interface Source extends Required<Pick<Origin, 'file' | 'folder'>> {
  placeOf(path: Path): string;
  readonly refuse: Refuse;
}

function resolveTopology(
  written: WrittenTopology,
  { file, folder, placeOf, refuse }: Source,
  overlay?: Overlay | 'open',
): Topology {
  const levels = checkedLevels(written.levels ?? new Map(), refuse);
  const sites = sitesOf(written, levels, refuse);
  const start = new Map(Array.from(written.start ?? [], ([name, at]) => [name.normalize(), at]));
  const resolver = new BlockResolver(
    written.blockDefaults ?? {},
    levelsWithSites({ levels, sites }),
    new Set(start.keys()),
    refuse,
    overlay,
  );
  const agents = Array.from(written.agents, ([id, { blocks = [], ...agent }]) => ({
    ...agent,
    id,
    blocks: blocks.map((block, index) => {
      const path = ['agents', id, 'blocks', index];
      return { ...resolver.resolve(block, path), place: placeOf(path) };
    }),
  }));
  resolver.checkLevelNames();

  const format = commonFormat(agents, refuse);
  const partitions = [...(written.sharedRows ?? [])];
  return {
    file,
    folder: resolve(folder),
    // A fixed default is the same at every site, as the name of the file or its folder might not
    // be.
    name: written.name ?? 'unnamed',
    transport: written.transport,
    solver: written.solver ?? {},
    sharedRows: new Map(
      partitions.map(([name, rows]) => [name, typeof rows === 'number' ? rows : rows.atMost]),
    ),
    linkedRows: new Set(
      partitions.flatMap(([name, rows]) => (typeof rows === 'number' ? [] : name)),
    ),
    levels,
    sites,
    start,
    indexedNames: format ? FORMATS[format].indexedNames : indexedNamesOf(agents),
    ...(format && { format }),
    quorum: written.quorum,
    // `privacy: {}` has the same digest as no `privacy`, so it must mean the same.
    privacy: Object.values(written.privacy ?? {}).some(Boolean) ? written.privacy : undefined,
    links: written.links ?? [],
    agents,
  };
}

/** Sorted, unless `levels` gives them an order, and so a baseline. */
function sitesOf({ agents }: WrittenTopology, levels: Levels, refuse: Refuse): readonly string[] {
  const ids = [...agents].flatMap(([id, { blocks = [] }]) => (blocks.length > 0 ? id : [])).sort();
  const stated = levels.get(SITE) ?? ids;
  if (String(stated.toSorted()) === String(ids)) return stated;
  return refuse(
    ['levels', SITE],
    `the levels of ${SITE} are the agents that have blocks. List just those: ${listSome(ids)}.`,
  );
}

/** With half of the agents or fewer, two parts of a broken network could each give an answer. */
function checkQuorum({ quorum, agents }: Topology, refuse: Refuse): void {
  const least = Math.floor(agents.length / 2) + 1;
  if (quorum === undefined || (quorum >= least && quorum <= agents.length)) return;
  refuse(
    ['quorum'],
    `quorum must be more than half of the agents and at most all: from ${least} to ` +
      `${agents.length}, not ${quorum}.`,
  );
}
