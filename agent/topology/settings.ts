/** What all the agents of a run must agree on, beside the topology. */
export interface SolverSettings {
  readonly method: 'accelerated' | 'admm';
  /** The penalty of `admm`. */
  readonly rho: number;
  /** G = proximal · I in `admm`. */
  readonly proximal: number;
  /** The link metric of `accelerated`. */
  readonly metric: 'full' | 'diagonal';
  /** The factor by which the method's residual must fall. */
  readonly tolerance: number;
  readonly maxRounds: number;
  /** Adds ridge · ‖z‖² to ‖Hz − h‖², leaving the intercept out. */
  readonly ridge: number;
  /** For all unknowns, for none, or for those named. */
  readonly standardErrors: boolean | readonly string[];
}

export const DEFAULT_SETTINGS: SolverSettings = {
  method: 'accelerated',
  rho: 1,
  proximal: 0,
  metric: 'full',
  tolerance: 1e-12,
  maxRounds: 50_000,
  ridge: 0,
  standardErrors: false,
};
