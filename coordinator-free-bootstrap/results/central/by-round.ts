import { join } from 'node:path';
import type { Trace } from '../../../agent/methods/method.js';
import type { Result } from '../../../agent/result/result.js';
import { readTrace } from '../../../agent/store/trace.js';
import type { ErrorCurve } from '../error-curve.js';
import { Comparer, type Reference } from './difference.js';

/** All agents keep the same rounds, so their traces line up. */
function errorCurveOf(reference: Reference, traces: readonly Trace[]): ErrorCurve {
  const comparer = new Comparer(reference);
  const columns = traces.map(({ names }) => comparer.columnsOf(names));
  const [{ rounds, stride }] = traces;
  const points = Array.from(rounds, (round, point) => {
    const copies = traces.map(({ names: { length }, values }, agent) => ({
      columns: columns[agent],
      values: values.subarray(point * length, (point + 1) * length),
    }));
    const { worst, together } = comparer.compare(copies);
    // Hz* − h is orthogonal to H, so the gap is this, which loses no digits to the least cost.
    return [round, worst, comparer.fitOf(together) ** 2 / 2] as const;
  });
  return { stride, points };
}

/** From the traces beside the agents' own results, or a sentence on the first that cannot serve. */
export async function errorsByRound(
  reference: Reference,
  out: string,
  results: readonly Result[],
): Promise<ErrorCurve | string> {
  const traces: Trace[] = [];
  for (const result of results) {
    const trace = await readTrace(join(out, result.agents[0].id), result);
    if (typeof trace === 'string') return trace;
    traces.push(trace);
  }
  return errorCurveOf(reference, traces);
}
