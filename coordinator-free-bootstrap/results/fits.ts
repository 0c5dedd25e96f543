import type { PointCounts } from '../../agent/admission/indexed-unknowns.js';
import { type AgentShare, modelIn, type Result } from '../../agent/result/result.js';

/** A site stands out if its rows fit at least this much worse than the rest... */
const OUTLIER_RATIO = 1.5;
/** ...and chance would do that to fewer than one site in about 4,000. */
const OUTLIER_SCORE = 3.5;
/** Residuals this small beside the solution are the solver's rounding, and not the data's fault. */
const EXACT_FIT_RATIO = 1e-10;

export interface Fit extends AgentShare {
  readonly sumOfSquares: number;
  /** The root mean square of its rows' residuals. */
  readonly rms: number;
  /** That, over the same for all the other rows. */
  readonly ratio: number;
  readonly standsOut: boolean;
}

/** How well each agent's rows fit, the worst first. The totals let one site judge itself alone. */
export function fitsOf(result: Result): Fit[] {
  // The holders of one partition have equal shares, whatever their data.
  const blocks = result.network.agents.flatMap((agent) => agent.blocks);
  if (blocks.every(({ rows }) => rows !== null && rows === blocks[0].rows)) return [];
  // The rows of Cox's solves are no observations.
  if (result.ratio === 'hazard') return [];
  // A masked run does not tell the holders of shared rows their share.
  if (result.method === 'masked' && result.network.sharedRows.length > 0) return [];
  // Part of every row went into fixing the unknowns, and says nothing about the noise.
  const freedom = (result.degreesOfFreedom ?? result.rows - result.unknowns) / result.rows;
  const size = Object.values(result.solution).reduce((most, z) => Math.max(most, Math.abs(z)), 0);
  return result.agents
    .filter((agent) => agent.rows > 0)
    .map((agent) => ({ sumOfSquares: 0, ...agent }))
    .map((agent) => {
      const otherRows = result.rows - agent.rows;
      const otherSquares = Math.max(0, result.residualNorm ** 2 - agent.sumOfSquares);
      const rms = Math.sqrt(agent.sumOfSquares / agent.rows);
      const ratio = rms / Math.sqrt(otherSquares / otherRows);
      const standsOut =
        result.status === 'converged' &&
        // The test below is for normal errors, which counts do not have.
        !modelIn(result).ratio &&
        freedom > 0 &&
        rms > EXACT_FIT_RATIO * size &&
        ratio >= OUTLIER_RATIO &&
        normalScore(ratio ** 2, freedom * agent.rows, freedom * otherRows) >= OUTLIER_SCORE;
      return { ...agent, rms, ratio, standsOut };
    })
    .sort((a, b) => b.rms - a.rms);
}

/** Each agent's points, those that share the fewest first. A lone agent has nobody to share with. */
export function pointCountsOf({ agents, network }: Result): (PointCounts & { id: string })[] {
  if (network.agents.length === 1) return [];
  return agents
    .flatMap(({ id, points }) => (points?.used ? { id, ...points } : []))
    .sort((a, b) => a.shared - b.shared);
}

/** A ratio of variances as a normal deviate, by the cube-root approximation to F. */
function normalScore(f: number, freedom: number, otherFreedom: number): number {
  const [a, b] = [2 / (9 * freedom), 2 / (9 * otherFreedom)];
  const root = Math.cbrt(f);
  return ((1 - b) * root - (1 - a)) / Math.sqrt(b * root * root + a);
}
