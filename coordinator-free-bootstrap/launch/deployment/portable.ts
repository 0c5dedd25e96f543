import { accessSync, constants, statSync } from 'node:fs';
import { basename, dirname, posix, resolve, sep } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { listSome } from '../../../agent/base/wording.js';
import { namesOf } from '../../../agent/topology/name-list.js';
import {
  type BlockSpec,
  type EquationSpec,
  filesOf,
  type Topology,
} from '../../../agent/topology/topology.js';
import { topologyText, withRanges } from '../../problems/topology-text.js';

/** A data file: where it is on this machine, and where it goes beside a deployed topology. */
export interface DeployedFile {
  readonly source: string;
  readonly path: string;
  /** The block that names it, for messages. */
  readonly place: string;
}

/** What a bundle keeps beside the data. */
const RESERVED = /^(keys|out|program|external|topology\.yaml|compose\.yaml|meshlsq-.*\.service)$/i;

function staysInPlace(path: string): boolean {
  const [first] = posix.normalize(path).split('/');
  return !['', '..'].includes(first) && !RESERVED.test(first) && !/\\|^\w:|\.\.\//.test(path);
}

/** The data's paths in a folder of their own. Those that would leave it go under `external/`. */
function portablePaths({ agents }: Topology): Map<string, string> {
  const paths = new Map<string, string>();
  let moved = 0;
  for (const path of new Set(agents.flatMap(({ blocks }) => blocks.flatMap(filesOf)))) {
    paths.set(path, staysInPlace(path) ? path : `external/${++moved}/${basename(path)}`);
  }
  return paths;
}

export function isPortable(topology: Topology): boolean {
  return [...portablePaths(topology)].every(([written, path]) => written === path);
}

/** Each agent's files, by its id. */
export function dataFiles(topology: Topology): Map<string, DeployedFile[]> {
  const paths = portablePaths(topology);
  return new Map(
    topology.agents.map(({ id, blocks }) => {
      const files = new Map<string, DeployedFile>();
      for (const block of blocks) {
        for (const written of filesOf(block)) {
          const path = posix.normalize(paths.get(written) as string);
          files.set(path, { source: resolve(topology.folder, written), path, place: block.place });
        }
      }
      return [id, [...files.values()]];
    }),
  );
}

/** Docker's own complaint about a missing file would name neither the block nor the cure. */
export function checkPresent(
  { source, place }: DeployedFile,
  cure = 'Check its name and folder',
): void {
  if (!statSync(source, { throwIfNoEntry: false })?.isFile()) {
    throw new InputError(`${place}: there is no file ${source}. ${cure}.`);
  }
  accessSync(source, constants.R_OK);
}

/** The keys of a block that an `EquationSpec` is made from. */
function equationKeys({ equations, sigmas, covariance, exact, periods }: EquationSpec): object {
  const oneOrList = <Item>(items: readonly Item[]) => (items.length > 1 ? items : items[0]);
  return {
    equation: oneOrList(equations.map(({ text }) => text)),
    ...(sigmas && { sigma: sigmas.map((sigma) => sigma.value ?? sigma) }),
    covariance,
    exact: exact || undefined,
    period: periods.some(Boolean) ? oneOrList(periods) : undefined,
  };
}

/** The topology as a file, with the paths of `dataFiles`. */
export function portableText(
  topology: Topology,
  comment = 'Written by meshlsq. Edit the original, and deploy again.',
): string {
  const paths = portablePaths(topology);
  const moved = <Source extends object | undefined>(source: Source): Source =>
    source && 'file' in source ? { ...source, file: paths.get(source.file as string) } : source;
  const blockOf = ({ place, intercept, missing, design, equation, ...block }: BlockSpec) => ({
    ...moved(block),
    grid: block.grid && paths.get(block.grid),
    columns: withRanges(namesOf(block.columns)),
    intercept: intercept || undefined,
    missing: missing === 'error' ? undefined : missing,
    rhs: block.rhs && { ...moved(block.rhs), additive: block.rhs.additive || undefined },
    ...(design && {
      formula: design.formula,
      columns: undefined,
      intercept: undefined,
      rhs: undefined,
    }),
    weight: moved(block.weight),
    sigma: block.sigma?.value ?? moved(block.sigma),
    ...((equation ||
      block.format ||
      block.points !== undefined ||
      (topology.study && !block.rhs)) && { columns: undefined }),
    ...(equation && equationKeys(equation)),
  });
  const { name, transport, solver, linkedRows, levels, start, quorum, privacy, links } = topology;
  const sharedRows = new Map(
    Array.from(topology.sharedRows, ([rows, count]) => [
      rows,
      linkedRows.has(rows) ? { atMost: count } : count,
    ]),
  );
  const agents = new Map(
    topology.agents.map(({ id, address, fingerprint, blocks }) => [
      id,
      { address, fingerprint, blocks: blocks.map(blockOf) },
    ]),
  );
  const definition = {
    version: 1,
    name,
    transport,
    solver,
    sharedRows,
    levels: levels.size > 0 ? levels : undefined,
    start: start.size > 0 ? start : undefined,
    quorum,
    privacy,
    ...topology.study?.written,
    links,
    agents,
  };
  return `${topologyText(definition, comment)}\n`;
}

/**
 * What a container mounts of an agent's data. The mount of a file stays with the old one when
 * another is renamed into its place. So an agent that follows gets the folder, if it has that to itself.
 */
export function mountedData(
  files: ReadonlyMap<string, DeployedFile[]>,
  id: string,
  follows = false,
): DeployedFile[] {
  const others = [...files].flatMap(([other, theirs]) => (other === id ? [] : theirs));
  const mounts = (files.get(id) ?? []).map((file) => {
    const [path, source] = [posix.dirname(file.path), dirname(file.source)];
    const isOwn =
      path !== '.' &&
      staysInPlace(path) &&
      !others.some((other) => other.source.startsWith(source + sep));
    return follows && isOwn ? { ...file, path, source } : file;
  });
  const isWithin = ({ path }: DeployedFile, outer: DeployedFile) =>
    path.startsWith(`${outer.path}/`);
  const distinct = [...new Map(mounts.map((mount) => [mount.path, mount])).values()];
  return distinct.filter((mount) => !distinct.some((outer) => isWithin(mount, outer)));
}

export function notesOnFollowing(
  files: ReadonlyMap<string, DeployedFile[]>,
  follows = false,
): string[] {
  const mounted = [...files.keys()].flatMap((id) =>
    mountedData(files, id, true).filter((mount) => files.get(id)?.includes(mount)),
  );
  if (!follows || mounted.length === 0) return [];
  return [
    `A container sees these change only if they are rewritten in place, not replaced: ${listSome(mounted.map(({ path }) => path))}. ` +
      "To allow both, keep each agent's files in a folder of its own.",
  ];
}
