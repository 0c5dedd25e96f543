import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../agent/base/errors.js';
import { RESULT_FILE } from '../../agent/base/file-names.js';
import type { Result } from '../../agent/result/result.js';
import { readResult } from '../../agent/store/read-result.js';

const resultIn = (...folders: string[]): string => join(...folders, RESULT_FILE);

/**
 * Reads the results of the agents `ids` from an output folder. Without `ids`, it reads those that
 * are there of the latest run's agents, and `folder` may also be one agent's own. Agents that the
 * run left out are left out here, whatever an earlier run wrote for them.
 */
export async function readResults(folder: string, ids?: readonly string[]): Promise<Result[]> {
  if (ids) return readPresent(folder, ids);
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

async function readPresent(folder: string, ids: readonly string[]): Promise<Result[]> {
  const readings = await Promise.allSettled(ids.map((id) => readResult(resultIn(folder, id))));
  const results = readings.flatMap((reading) =>
    reading.status === 'fulfilled' ? reading.value : [],
  );
  // More than half took part in the last solve, so its list is the commonest.
  const lists = results.map(({ absent = [] }) => JSON.stringify(absent));
  const votes = new Map<string, number>();
  for (const list of lists) votes.set(list, (votes.get(list) ?? 0) + 1);
  const [[commonest = '[]'] = []] = [...votes].sort(
    (a, b) => b[1] - a[1] || b[0].length - a[0].length,
  );
  const absent: string[] = JSON.parse(commonest);
  return readings.flatMap((reading, k) => {
    if (absent.includes(ids[k])) return [];
    if (reading.status === 'rejected') throw reading.reason;
    return reading.value;
  });
}
