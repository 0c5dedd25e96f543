import { DEFAULT_SETTINGS, type SolverSettings } from '../../topology/settings.js';
import { counted } from '../../wording.js';
import type { IterationState } from './iteration.js';
import type { Conclusion } from './main-solves.js';
import { COUNTING_PROBES } from './statistics-solves.js';

/** From here on, the data's own last digits move the answer visibly. */
const NOTABLE_CONDITION = 1e7;

export interface Facts {
  readonly settings: SolverSettings;
  readonly conclusion: Conclusion;
  readonly iteration: IterationState;
  readonly isRepresentable: boolean;
  readonly nullity: number | null;
}

function roughly(value: number): string {
  return value.toExponential(0).replace('+', '');
}

/** Sentences for a person: why the run ended as it did, what to beware of, and what to try. */
export function notesOn(facts: Facts): string[] {
  return [
    whyUnconverged(facts),
    caution(facts),
    missingStatistics(facts),
    thinned(facts),
    unused(facts.settings),
  ]
    .flat()
    .filter((note) => note !== undefined);
}

function whyUnconverged({ settings, conclusion, isRepresentable }: Facts): string | undefined {
  const { status, data, obstacle, errorEstimate } = conclusion;
  const { method, tolerance, maxRounds } = settings;
  if (!data || !isRepresentable) {
    return 'Some values left the range of double precision, and are given as 0. Put the largest and smallest columns in other units.';
  }
  if (status === 'converged') return undefined;
  const reached = roughly(data.measures.residual / data.measures.first || 0);
  const isAdmm = method === 'admm';
  if (status === 'round-limit') {
    const ended = `The limit of ${counted(maxRounds, 'round')} came with the residual at ${reached} of the first`;
    if (isAdmm && tolerance === 0)
      return `${ended}. With a tolerance of 0, admm always runs to it.`;
    const other = isAdmm ? ', try another --rho, or use --method accelerated' : '';
    return `${ended}, before the answer was shown to be right. Raise --max-rounds${other}.`;
  }
  if (obstacle === 'tolerance' && errorEstimate !== null) {
    return `Rounding stopped the residual at ${reached} of the first, short of the tolerance of ${tolerance}. This is the best answer found, with an estimated error of ${roughly(errorEstimate)}. Ask for a larger --tolerance.`;
  }
  const size =
    errorEstimate === null ? 'may be large' : `is estimated at ${roughly(errorEstimate)}`;
  if (obstacle === 'data') {
    return `H is too ill-conditioned for double precision, even if the data were pooled: the error ${size}. Do not rely on this answer. Centre or drop columns that nearly repeat others, or add --ridge.`;
  }
  const cure = isAdmm
    ? 'Use --method accelerated, which does not depend on units'
    : 'Centre or drop columns that nearly repeat others, hold them at one agent, or add --ridge';
  return `The problem is too ill-conditioned for this method as it is split: the residual can fall no further, and the error ${size}. Do not rely on this answer. ${cure}.`;
}

function caution({ conclusion: { status, unique, condition } }: Facts): string | undefined {
  if (unique === false) {
    return 'The data do not fix every unknown (H is rank-deficient). This is one of many solutions with the same fit; those listed as undetermined differ between them.';
  }
  if (status !== 'converged' || condition === null || condition < NOTABLE_CONDITION)
    return undefined;
  return `H is ill-conditioned (a condition number of about ${roughly(condition)} or more, with columns scaled): small changes in the data move the answer far.`;
}

function missingStatistics({ settings, conclusion, iteration, nullity }: Facts): string[] {
  const isAsked = settings.standardErrors !== false;
  if (settings.ridge > 0 || conclusion.status !== 'converged') return [];
  const notes: string[] = [];
  if (iteration.solves.length > 0) {
    notes.push(
      `The solution converged, but the limit of ${counted(settings.maxRounds, 'round')} came before all standard errors had. Raise --max-rounds, or name fewer unknowns.`,
    );
  } else if (conclusion.unique === null) {
    notes.push(
      'The right-hand side is zero, so the solution is zero and there is no spread to estimate.',
    );
  } else if (nullity === null) {
    notes.push(
      isAsked
        ? `The rank of H could not be found (it is counted up to ${COUNTING_PROBES - 1} dependent columns), so there is no residual standard deviation and no standard error. Drop the columns that depend on others.`
        : 'The residual standard deviation needs the rank of H, which --standard-errors finds.',
    );
  }
  const { failures } = iteration.statistics;
  if (failures > 0)
    notes.push(`Rounding spoilt ${failures} of the standard errors, which are left out.`);
  return notes;
}

function thinned({ iteration: { recording } }: Facts): string | undefined {
  if (!recording || recording.stride === 1) return undefined;
  return `To stay within its size, the trace keeps one in ${counted(recording.stride, 'round')}.`;
}

function unused({ method, rho, proximal }: SolverSettings): string | undefined {
  const areUnset = rho === DEFAULT_SETTINGS.rho && proximal === DEFAULT_SETTINGS.proximal;
  if (method === 'admm' || areUnset) return undefined;
  return 'rho and proximal had no effect: they belong to --method admm.';
}
