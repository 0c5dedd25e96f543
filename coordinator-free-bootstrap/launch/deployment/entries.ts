import { existsSync, lstatSync, readdirSync, realpathSync } from 'node:fs';
import { chmod, chown, copyFile, mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join, normalize, relative, sep } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { listSome } from '../../../agent/base/wording.js';
import { writeError } from '../../../agent/store/write-atomically.js';
import { containerUser } from './user.js';

/** A file with `text`, a copy that keeps its mode, or else a folder. */
export interface Entry {
  /** Relative to the deployment's folder. */
  readonly path: string;
  readonly text?: string;
  readonly copyOf?: string;
}

export interface Deployment {
  readonly entries: readonly Entry[];
  /** What the user must know before starting it. */
  readonly notes: readonly string[];
}

export function within(folder: string, entries: readonly Entry[]): Entry[] {
  return entries.map((entry) => ({ ...entry, path: `${folder}/${entry.path}` }));
}

const PRIVATE_FOLDER = 0o700;
const PUBLIC_FILE = 0o644;

const topOf = ({ path }: Entry): string => path.split('/')[0];
const isFile = ({ text, copyOf }: Entry): boolean => (text ?? copyOf) !== undefined;

/**
 * Writes the entries. A refusal writes nothing. `force` replaces files of the same names, but
 * never one of `sources`, or one that is copied.
 */
export async function writeEntries(
  folder: string,
  entries: readonly Entry[],
  { force = false, sources = [] }: { force?: boolean; sources?: readonly string[] } = {},
): Promise<void> {
  const inputs = [...sources, ...entries.flatMap(({ copyOf }) => copyOf ?? [])];
  const kept = new Set(inputs.filter(existsSync).map((path) => realpathSync(path)));
  for (const path of entries.filter(isFile).map((entry) => join(folder, entry.path))) {
    if (!existsSync(path)) continue;
    if (kept.has(realpathSync(path))) {
      throw new InputError(`${path} is an input, and would be replaced. Choose another --out.`);
    }
    if (!force)
      throw new InputError(`${path} exists already. Choose another --out, or add --force.`);
  }
  const { uid, gid, standsInForRoot } = containerUser();
  let path = folder;
  try {
    await mkdir(dirname(folder), { recursive: true });
    await mkdir(folder, { recursive: true, mode: PRIVATE_FOLDER });
    // The folder may have been there, open to all, and copies may be any agent's data and key.
    for (const name of new Set(entries.filter(({ copyOf }) => copyOf).map(topOf))) {
      path = join(folder, name);
      await mkdir(path, { recursive: true });
      if (standsInForRoot) await chown(path, 0, 0);
      await chmod(path, PRIVATE_FOLDER);
    }
    for (const entry of entries) {
      path = join(folder, entry.path);
      await mkdir(isFile(entry) ? dirname(path) : path, { recursive: true });
      // Removing a link, and not writing through it, spares the file that it points to.
      if (isFile(entry)) await rm(path, { force: true });
      if (entry.text !== undefined) await writeFile(path, entry.text);
      if (entry.copyOf !== undefined) await copyFile(entry.copyOf, path);
      if (!standsInForRoot || lstatSync(path).isSymbolicLink()) continue;
      // No folder shields a file at the top, and root will run it: the containers' user only reads it.
      await (entry.path === topOf(entry) ? chmod(path, PUBLIC_FILE) : chown(path, uid, gid));
    }
  } catch (error) {
    throw writeError(path, error);
  }
}

/** Warns of files from an earlier deployment, which could carry one site's data to another. */
export function strangersAmong(folder: string, entries: readonly Entry[]): string[] {
  const written = new Set(entries.map(({ path }) => normalize(path)));
  const strangers = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((found) => !found.isDirectory())
    .map(({ parentPath, name }) => relative(folder, join(parentPath, name)))
    .filter(
      (path) => !written.has(path) && path.includes(sep) && !path.includes(`program${sep}dist`),
    );
  if (strangers.length === 0) return [];
  return [
    `These files were there before. Look at them before you hand a folder on: ${listSome(strangers)}.`,
  ];
}
