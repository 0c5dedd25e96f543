import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../agent/errors.js';
import { RESULT_FILE } from '../../agent/file-names.js';
import { readResult } from '../../agent/store/read-result.js';
import type { Result } from '../../agent/store/result.js';

const resultIn = (...folders: string[]): string => join(...folders, RESULT_FILE);

/**
 * Reads the results of the agents `ids` from an output folder. Without `ids`, it reads those that
 * are there of the latest run's agents, and `folder` may also be one agent's own.
 */
export async function readResults(folder: string, ids?: readonly string[]): Promise<Result[]> {
  if (ids) return Promise.all(ids.map((id) => readResult(resultIn(folder, id))));
  const isFolder = existsSync(folder) && statSync(folder).isDirectory();
  const found = isFolder
    ? readdirSync(folder).filter((id) => existsSync(resultIn(folder, id)))
    : [];
  if (found.length === 0) {
    if (existsSync(resultIn(folder))) return [await readResult(resultIn(folder))];
    throw new InputError(
      `${folder} is not a folder with results. Name the one that was given to run or agent as --out.`,
    );
  }
  // Another topology's agents may have left their folders here.
  const writtenAtMs = (id: string) => statSync(resultIn(folder, id)).mtimeMs;
  const latest = found.reduce((a, b) => (writtenAtMs(b) > writtenAtMs(a) ? b : a));
  const { network } = await readResult(resultIn(folder, latest));
  const members = new Set(network.agents.map(({ id }) => id));
  return readResults(
    folder,
    found.filter((id) => id === latest || members.has(id)),
  );
}
