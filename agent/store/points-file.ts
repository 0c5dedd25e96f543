// Users call their own tables points.csv too, and may keep them where the results go. So a run
// replaces none that it reads, and removes none that a run did not write.

import { existsSync, realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError } from '../base/errors.js';
import { POINTS_FILE } from '../base/file-names.js';
import { loadFormat } from '../formats/table.js';
import type { Result } from '../result/result.js';
import { FORMAT_NAMES, FORMATS } from '../topology/formats.js';
import { filesOf, pointFilesOf, type Topology } from '../topology/topology.js';
import { inPieces, pointsCsv, valuesByPoint } from './tables.js';
import { removeFile, writeFileAtomically } from './write-atomically.js';

/** Writes the result's points in a folder, as a table and in any format's own way. */
export async function writePoints(folder: string, result: Result): Promise<void> {
  const { points } = result;
  await replace(folder, POINTS_FILE, points && pointsCsv(result, points));
  for (const name of FORMAT_NAMES) {
    const { resultFile } = FORMATS[name];
    if (resultFile === undefined) continue;
    const lines =
      points && name === result.format
        ? (await loadFormat(name)).resultLines?.(points.names, valuesByPoint(result, points))
        : undefined;
    await replace(folder, resultFile, lines && inPieces(lines));
  }
}

/** With no content, it removes the file of an earlier run. */
async function replace(
  folder: string,
  name: string,
  content?: Iterable<Uint8Array>,
): Promise<void> {
  const file = join(folder, name);
  // An empty file, which says that the one beside it is a result. No agent's id begins with a dot.
  const mark = join(folder, `.${name}.written`);
  const isMarked = existsSync(mark);
  if (content) {
    await writeFileAtomically(file, content);
    if (!isMarked) await writeFileAtomically(mark, '');
  } else if (isMarked) {
    await removeFile(file);
    await removeFile(mark);
  }
}

/** Refuses an `out` where the agent `id`, or else the whole run, would write over a block's file. */
export function checkPointsSpared(topology: Topology, out: string, id?: string): void {
  for (const result of pointFilesOf(topology)) checkSpared(topology, result, out, id);
}

function checkSpared({ agents, folder }: Topology, result: string, out: string, id?: string): void {
  const folders = id === undefined ? ['.', ...agents.map((agent) => agent.id)] : [id];
  const realOf = (path: string) => (existsSync(path) ? realpathSync.native(path) : resolve(path));
  const written = new Set(folders.map((name) => realOf(join(out, name, result))));
  for (const block of agents.flatMap(({ blocks }) => blocks)) {
    const file = filesOf(block).find((name) => written.has(realOf(resolve(folder, name))));
    if (file === undefined) continue;
    throw new InputError(
      `${block.place}: the results' ${result} would replace ${file}. Choose another folder with --out, or rename the file.`,
    );
  }
}
