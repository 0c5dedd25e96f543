// Cuts a network's own files into some of the same format for each agent.

import { invert } from '../../../agent/algebra/pattern.js';
import { InputError } from '../../../agent/base/errors.js';
import { counted } from '../../../agent/base/wording.js';
import type { NetworkSource } from '../../../agent/data/network-file.js';
import { loadFormat } from '../../../agent/formats/table.js';
import type { FormatName } from '../../../agent/topology/formats.js';
import { agentId, indices, type ProblemAgent } from '../problem.js';
import { cutIntoParts } from './parts.js';
import type { Holder } from './sharing.js';

/** `countFor` gives the number of parts. `holders` has the points of each agent, as its unknowns. */
export async function splitNetwork(
  format: FormatName,
  source: NetworkSource,
  countFor: (pieceCount: number) => number,
  inOrder = false,
): Promise<{ agents: ProblemAgent[]; holders: Holder[]; rowCount: number; notes: string[] }> {
  const whole = await (await loadFormat(format)).divide(source);
  const { starts, items } = whole.pieces;
  const pieceCount = starts.length - 1;
  if (pieceCount === 0) {
    throw new InputError(
      `${source.file.name} has no observations to cut. Give the whole network's file.`,
    );
  }
  const pointsOf = (piece: number) => [...items.subarray(starts[piece], starts[piece + 1])];
  // Along a path, an observation is made when the last of its points is reached.
  const lasts = indices(pieceCount).map((piece) =>
    pointsOf(piece).reduce((a, b) => Math.max(a, b)),
  );
  const pieces = indices(pieceCount).sort((a, b) => lasts[a] - lasts[b]);
  const ties = inOrder
    ? undefined
    : { lists: invert(whole.pieces, whole.pointCount), itemCount: pieceCount };
  const count = countFor(pieceCount);
  const filled = cutIntoParts({ noun: 'rows', items: pieces, ties }, Math.min(count, pieceCount));
  const parts = indices(count).map((k) => filled[k]?.toSorted((a, b) => a - b) ?? []);
  return {
    agents: parts.map((part, k) => ({
      id: agentId(k),
      blocks: [],
      network: whole.filesOf(part, k === 0),
    })),
    holders: parts.map((part, k) => ({
      id: agentId(k),
      blocks: [{ columns: part.flatMap(pointsOf).map(String) }],
    })),
    rowCount: whole.observationCount,
    notes:
      count > pieceCount
        ? [
            `The observations make only ${counted(pieceCount, 'piece')} that can be parted, so some agents have none.`,
          ]
        : [],
  };
}
