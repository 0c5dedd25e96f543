// What `reject` dropped, in words that the summary and the report share.

import { counted, listSome } from '../../agent/base/wording.js';
import type { RejectedRow } from '../../agent/fit/rejection.js';
import type { Result } from '../../agent/result/result.js';

/** Those of the agents that are here, the worst first. A shared row comes once for each holder. */
export function rejectedRowsOf({ agents }: Result): (RejectedRow & { readonly agent: string })[] {
  return agents
    .flatMap(({ id, rejected = [] }) => rejected.map((row) => ({ ...row, agent: id })))
    .sort((a, b) => Math.abs(b.standardised) - Math.abs(a.standardised));
}

export function remarksOnRejected(result: Result): string[] {
  const { rejectedRows: count, settings, status } = result;
  if (count === undefined || (count === 0 && status !== 'converged')) return [];
  const limit = `a standardised residual over ${settings.reject}`;
  if (count === 0) return [`No row was rejected, since none has ${limit}.`];
  const ties = rejectedRowsOf(result)
    .filter(({ isTied }) => isTied)
    .map(({ file, row }) => `row ${row} of ${file}`);
  return [
    `Rejected ${counted(count, 'row')} in all, for ${limit}. Every figure is of the rows that remain.`,
    ...(ties.length > 0
      ? [
          `Another row was just as far out as ${listSome(ties)}, so the data cannot tell which was wrong. Measure them again.`,
        ]
      : []),
  ];
}
