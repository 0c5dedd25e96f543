// Cuts a network's own file into one of the same format for each agent.

import { invert } from '../../../agent/algebra/pattern.js';
import { InputError } from '../../../agent/base/errors.js';
import type { DataFile } from '../../../agent/data/data-file.js';
import { loadFormat } from '../../../agent/formats/table.js';
import type { FormatName } from '../../../agent/topology/formats.js';
import { agentId, indices, type ProblemAgent } from '../problem.js';
import { cutIntoParts } from './parts.js';
import type { Holder } from './sharing.js';

/** `countFor` gives the number of parts. `holders` has the points of each agent, as its unknowns. */
export async function splitNetwork(
  format: FormatName,
  file: DataFile,
  countFor: (observationCount: number) => number,
  inOrder = false,
): Promise<{ agents: ProblemAgent[]; holders: Holder[]; rowCount: number }> {
  const { pointCount, observations, linesOf } = await (await loadFormat(format)).divide(file);
  const { starts, items } = observations;
  const rowCount = starts.length - 1;
  if (rowCount === 0)
    throw new InputError(`${file.name} has no observations to cut. Give the whole network's file.`);
  const pointsOf = (row: number) => [...items.subarray(starts[row], starts[row + 1])];
  // Along a path, an observation is made when the last of its points is reached.
  const lasts = indices(rowCount).map((row) => pointsOf(row).reduce((a, b) => Math.max(a, b)));
  const rows = indices(rowCount).sort((a, b) => lasts[a] - lasts[b]);
  const ties = inOrder
    ? undefined
    : { lists: invert(observations, pointCount), itemCount: rowCount };
  const parts = cutIntoParts({ noun: 'rows', items: rows, ties }, countFor(rowCount)).map((part) =>
    part.toSorted((a, b) => a - b),
  );
  return {
    agents: parts.map((part, k) => ({
      id: agentId(k),
      blocks: [],
      network: { name: `network.${format}`, lines: linesOf(part, k === 0) },
    })),
    holders: parts.map((part, k) => ({
      id: agentId(k),
      blocks: [{ columns: part.flatMap(pointsOf).map(String) }],
    })),
    rowCount,
  };
}
