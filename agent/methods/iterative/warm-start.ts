import type { Storable } from '../../base/storable.js';
import type { SolverSettings } from '../../topology/settings.js';
import { digestOf, type Rows } from '../rows.js';

const WARM_START_VERSION = 1;

/** Where a solve ended. `floor` is its residual if it could go no further, and otherwise 0. */
type WarmSolve = { iterate: Float64Array; floor: number };

export type WarmStart = {
  version: number;
  method: string;
  /** A hash of this agent's part of H, and of the settings that shape the iteration. */
  operatorDigest: string;
  rhsScale: number;
  inverseNorm: number;
  data: WarmSolve;
  probe: WarmSolve | null;
  /** What refinement made of z and of the probe's error. Release 1.0 stored neither. */
  refined?: { z: Float64Array; nullVector: Float64Array | null };
};

/** What an agent tells the network of its earlier run. Flags are 0 or 1, to combine by maximum. */
export type WarmFacts = {
  isWarm: number;
  /**
   * 1 if H or the settings have changed. Nothing learnt about H is then trusted: the probe starts
   * afresh.
   */
  operatorChanged: number;
  inverseNorm: number;
  dataFloor: number;
  probeFloor: number;
};

/** Where the user's problem and the probe ended. */
interface Reached {
  readonly data: { readonly iterate: Float64Array } | null;
  readonly probe: { readonly iterate: Float64Array } | null;
  readonly floors: readonly number[];
  readonly inverseNorm: number;
}

export const NO_EARLIER_RUN: WarmFacts = {
  isWarm: 0,
  operatorChanged: 1,
  inverseNorm: 0,
  dataFloor: 0,
  probeFloor: 0,
};

export function operatorDigest(rows: Rows, settings: SolverSettings): string {
  const { rho, proximal, metric, tolerance } = settings;
  return digestOf(rows, JSON.stringify([rho, proximal, metric, tolerance]));
}

export function makeWarmStart(
  settings: SolverSettings,
  digest: string,
  rhsScale: number,
  { data, probe, floors, inverseNorm }: Reached,
  refined: NonNullable<WarmStart['refined']>,
): WarmStart {
  return {
    version: WARM_START_VERSION,
    method: settings.method,
    operatorDigest: digest,
    rhsScale,
    inverseNorm,
    data: { iterate: data?.iterate ?? new Float64Array(0), floor: floors[0] },
    probe: probe && { iterate: probe.iterate, floor: floors[1] },
    refined,
  };
}

/** Any start leads to the same answer, so one that does not fit is simply not used. */
export function usableWarmStart(
  stored: Storable | undefined,
  settings: SolverSettings,
): WarmStart | undefined {
  const warm = stored as WarmStart | null | undefined;
  return warm?.version === WARM_START_VERSION && warm.method === settings.method ? warm : undefined;
}

export function warmFacts(warm: WarmStart | undefined, digest: string): WarmFacts {
  if (!warm) return NO_EARLIER_RUN;
  return {
    isWarm: 1,
    operatorChanged: Number(warm.operatorDigest !== digest || !warm.probe),
    inverseNorm: warm.inverseNorm,
    dataFloor: warm.data.floor * warm.rhsScale,
    probeFloor: warm.probe?.floor ?? 0,
  };
}
