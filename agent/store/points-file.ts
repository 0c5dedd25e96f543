// Users call their own tables points.csv too, and may keep them where the results go. So a run
// replaces none that it reads, and removes none that a run did not write.
import { existsSync, realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError } from '../base/errors.js';
import { POINTS_FILE } from '../base/file-names.js';
import type { Result } from '../result/result.js';
import { filesOf, type Topology } from '../topology/topology.js';
import { pointsCsv } from './tables.js';
import { removeFile, writeFileAtomically } from './write-atomically.js';

/** An empty file, which says that the table beside it is a result. No agent's id begins with a dot. */
const MARK_FILE = `.${POINTS_FILE}.written`;

/** Writes the result's table of points in a folder, or removes that of an earlier run. */
export async function writePoints(folder: string, result: Result): Promise<void> {
  const [table, mark] = [join(folder, POINTS_FILE), join(folder, MARK_FILE)];
  const isMarked = existsSync(mark);
  if (result.points) {
    await writeFileAtomically(table, pointsCsv(result, result.points));
    if (!isMarked) await writeFileAtomically(mark, '');
  } else if (isMarked) {
    await removeFile(table);
    await removeFile(mark);
  }
}

/** Refuses an `out` where the agent `id`, or else the whole run, would write over a block's file. */
export function checkPointsSpared(topology: Topology, out: string, id?: string): void {
  const { agents, folder, indexedNames } = topology;
  if (indexedNames.length === 0) return;
  const folders = id === undefined ? ['.', ...agents.map((agent) => agent.id)] : [id];
  const realOf = (path: string) => (existsSync(path) ? realpathSync.native(path) : resolve(path));
  const written = new Set(folders.map((name) => realOf(join(out, name, POINTS_FILE))));
  for (const block of agents.flatMap(({ blocks }) => blocks)) {
    const file = filesOf(block).find((name) => written.has(realOf(resolve(folder, name))));
    if (file === undefined) continue;
    throw new InputError(
      `${block.place}: the results' ${POINTS_FILE} would replace ${file}. Choose another folder with --out, or rename the file.`,
    );
  }
}
