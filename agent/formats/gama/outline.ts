// What the sites must agree on before a survey is adjusted.

import { InputError } from '../../base/errors.js';
import { Role } from '../../data/block.js';
import { FORMATS } from '../../topology/formats.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { GamaFile } from './read.js';

/** Each value that files give an attribute, with the first site that gives it, in the order of sites. */
type Statements = readonly (readonly [site: string, value: string])[];

/** docs/security.md lists the fields. */
export interface Outline {
  readonly axes: Statements;
  readonly sigmaActs: Statements;
  /** The indexed names that some observation uses. */
  readonly names: readonly string[];
  readonly hasDatum: boolean;
}

const namesIn = ({ tables }: GamaFile): string[] =>
  tables.flatMap(({ equation }) => equation.unknowns.map(({ name }) => name));

/** Levelling is the same on any axes. */
const hasPlaces = (file: GamaFile): boolean =>
  namesIn(file).includes('x') || file.points.columns[0].values.some(Number.isFinite);

function distinct(statements: Statements): Statements {
  const sorted = statements.toSorted((a, b) => (a.join('\0') < b.join('\0') ? -1 : 1));
  return sorted.filter(([, value], k) => sorted.findIndex((other) => other[1] === value) === k);
}

const inOrder = (names: readonly string[]) =>
  FORMATS.gama.indexedNames.filter((name) => names.includes(name));

export function outlineOf(site: string, files: readonly GamaFile[]): Outline {
  const observing = files.filter(({ tables }) => tables.length > 0);
  const columns = files.flatMap(({ points }) => points.columns);
  return {
    axes: distinct(files.filter(hasPlaces).map(({ facts }) => [site, facts.axes])),
    sigmaActs: distinct(observing.map(({ facts }) => [site, facts.sigmaAct])),
    names: inOrder(files.flatMap(namesIn)),
    hasDatum: columns.some(({ roles }) => roles?.includes(Role.datum)),
  };
}

export function merge(one: Outline, other: Outline): Outline {
  return {
    axes: distinct([...one.axes, ...other.axes]),
    sigmaActs: distinct([...one.sigmaActs, ...other.sigmaActs]),
    names: inOrder([...one.names, ...other.names]),
    hasDatum: one.hasDatum || other.hasDatum,
  };
}

/** Names each orientation after its station and its site, and drops the coordinates that nobody uses. */
export function settle(site: string, files: readonly GamaFile[], whole: Outline): GamaFile[] {
  const setCounts = new Map<string, number>();
  return files.map((file) => {
    const { facts, points, tables, clusters } = file;
    if (whole.names.length === 0)
      throw new InputError(
        `${points.source} has no observations, nor has any other file. Add some.`,
      );
    const rival = whole.axes.find(([, axes]) => axes !== facts.axes);
    if (rival && hasPlaces(file) && whole.names.includes('x')) {
      throw new InputError(
        `${points.source} has axes-xy="${facts.axes}", but agent ${rival[0]} has "${rival[1]}". Put all sites' coordinates on the same axes.`,
      );
    }
    const sets = new Map<string, string>();
    for (const { set, observations } of clusters) {
      const station = observations.find(({ kind }) => kind === 'direction')?.ids[0];
      if (station === undefined) continue;
      const count = (setCounts.get(station) ?? 0) + 1;
      setCounts.set(station, count);
      sets.set(set, `${station}@${site}${count > 1 ? `/${count}` : ''}`);
    }
    const named = (id: string) => sets.get(id) ?? id;
    return {
      facts,
      points: {
        ...points,
        columns: points.columns.filter(({ name }) => whole.names.includes(name)),
      },
      tables: tables.map((table) => ({
        ...table,
        rows: { ...table.rows, ids: table.rows.ids.map(named) },
      })),
      clusters: clusters.map((cluster) => ({ ...cluster, set: named(cluster.set) })),
    };
  });
}

export function sigmasOf({ sigmaActs: [first, second] }: Outline): SolverSettings['sigmas'] {
  if (!second) return first?.[1] === 'apriori' ? 'absolute' : 'relative';
  throw new InputError(
    `agent ${first[0]} has sigma-act="${first[1]}", but agent ${second[0]} has "${second[1]}". Give all files the same, or choose with --sigmas relative or --sigmas absolute.`,
  );
}
