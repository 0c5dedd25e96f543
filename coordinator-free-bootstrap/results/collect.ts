import type { Result } from '../../agent/store/result.js';
import type { Topology } from '../../agent/topology/topology.js';
import { mergeResults } from './merge.js';
import { readResults } from './read-results.js';
import { writeSolutionCsv } from './solution-csv.js';

/** Merges the results that all the agents left in `out`, and writes the solution beside them. */
export async function collectResults({ agents }: Topology, out: string): Promise<Result> {
  const ids = agents.map(({ id }) => id);
  const result = mergeResults(await readResults(out, ids));
  await writeSolutionCsv(result, out);
  return result;
}
