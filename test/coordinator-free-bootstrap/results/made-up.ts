import type { Result } from '../../../agent/result/result.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { lineLinks } from '../../../coordinator-free-bootstrap/problems/graphs.js';

export const idsOf = (count: number) => Array.from({ length: count }, (_, k) => `site-${k + 1}`);

/** A regression over sites of `rows` rows each. `noise` gives each site's typical residual. */
export function madeUpResult({
  ids = idsOf(5),
  links = lineLinks(ids),
  rows = 100,
  noise = (_site: number): number => 1,
  ...changes
}: Partial<Result> & {
  ids?: string[];
  links?: Result['network']['links'];
  noise?: (site: number) => number;
} = {}): Result {
  const agents = ids.map((id, site) => ({
    id,
    rows,
    droppedRows: 0,
    sumOfSquares: rows * noise(site) ** 2,
    sent: links
      .filter((ends) => ends.includes(id))
      .map(([a, b]) => ({ to: a === id ? b : a, messages: 10, bytes: 1000 })),
  }));
  const solution = changes.solution ?? { intercept: 20, age: -0.5 };
  const unknowns = Object.keys(solution).length;
  return {
    version: 1,
    name: 'trial',
    topologyDigest: 'made-up',
    settings: DEFAULT_SETTINGS,
    status: 'converged',
    method: 'accelerated',
    rounds: 2,
    setupRounds: 8,
    sequentialHops: 30,
    residualNorm: Math.sqrt(agents.reduce((sum, agent) => sum + agent.sumOfSquares, 0)),
    rows: rows * ids.length,
    unknowns,
    unique: true,
    degreesOfFreedom: Math.max(0, rows * ids.length - unknowns),
    residualStandardDeviation: 1,
    errorEstimate: 1e-12,
    notes: [],
    history: [
      [0, 1],
      [1, 1e-5],
      [2, 1e-13],
    ],
    messages: 20 * links.length,
    bytes: 2000 * links.length,
    solution,
    undetermined: [],
    agents,
    network: {
      links,
      sharedRows: [],
      agents: ids.map((id) => ({ id, blocks: [{ rows: null, unknowns, rhs: true }] })),
    },
    ...changes,
  };
}
