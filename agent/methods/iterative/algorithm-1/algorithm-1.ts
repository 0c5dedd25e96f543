// Algorithm 1 of Viet Hoang Pham and Hyo-Sung Ahn, "Distributed least square approach for solving
// a multiagent linear algebraic equation", Section V-B, at one agent i.
//
// Lines 1 to 11 and the equations have the paper's numbers; docs/method.md lists its misprints.
// A vector with the subscript ij stands here for those of all the neighbours j, end to end.

import type { Work } from '../../../algebra/work.js';
import type { ReducedRhs } from '../local-system.js';
import { type Agent, type Primal, PrimalUpdate } from './primal-update.js';

/** w_i(s). Of x_i = (z̄_i, v̄_i) only z̄_i is kept, since G_i is 0 on v̄_i. */
export type Variables = { s: number; z: Float64Array; y: Float64Array; λ: Float64Array };

export function factorQhat(
  i: Agent,
  settings: { rho: number; proximal: number },
): Work<PrimalUpdate> {
  // 1. Agree a common positive penalty parameter ρ. The handshake has compared the settings.
  const ρ = settings.rho;
  // 2. Choose G_i ⪰ 0, here a multiple of I, for Q̂_i = Q_i + G_i + ρ Σ_j E_ijᵀE_ij             (23b)
  const G = settings.proximal;
  return PrimalUpdate.factor(i, ρ, G);
}

export function initiate(Qhat: PrimalUpdate): Variables {
  // 3. Initiate: s = 0, x_i(0) = 0 and y_ij(0) = 0. So is λ_ij(0), which the paper leaves open.
  const { z, Ex } = Qhat.zeros();
  return { s: 0, z, y: new Float64Array(Ex.length), λ: new Float64Array(Ex.length) };
}

/** Each round pauses twice: to trade a message for the neighbours', and at its end. */
export type Rounds = Generator<Float64Array | undefined, never, Float64Array>;

/** Carries w_i on from where it stands. `x` is room for x_i(s+1). */
export function* repeat(Qhat: PrimalUpdate, q: ReducedRhs, w: Variables, x: Primal): Rounds {
  const { ρ } = Qhat;
  const { z, y, λ } = w;
  const { Ex } = x;
  const sent = new Float64Array(y.length);

  // 4. Repeat until convergence, which is for the caller to judge:
  for (;;) {
    // 5. x_i(s+1) ← −Q̂_i⁻¹ (q_i − G_i x_i(s) − Σ_j E_ijᵀ(ρ y_ij(s) + λ_ij(s)))                    (23)
    Qhat.solve(q, z, y, λ, x);

    // 6. Send E_ij x_i(s+1) − λ_ij(s)/ρ to all j ∈ N_i.
    for (let k = 0; k < y.length; k++) sent[k] = Ex[k] - λ[k] / ρ;

    // 7. Receive E_ji x_j(s+1) − λ_ji(s)/ρ from all j ∈ N_i.
    const received = yield sent;

    // 8. y_ij(s+1) ← ½ (E_ij x_i(s+1) − λ_ij(s)/ρ + E_ji x_j(s+1) − λ_ji(s)/ρ)                    (27)
    for (let k = 0; k < y.length; k++) y[k] = (sent[k] + received[k]) / 2;

    // 9. λ_ij(s+1) ← λ_ij(s) − ρ (E_ij x_i(s+1) − y_ij(s+1))                                      (28)
    for (let k = 0; k < y.length; k++) λ[k] -= ρ * (Ex[k] - y[k]);

    // 10. s ← s + 1
    z.set(x.z);
    w.s += 1;
    yield;
  }
}

export function output(
  Qhat: PrimalUpdate,
  q: ReducedRhs,
  w: Variables,
  z?: Float64Array,
): Float64Array {
  // 11. Finish: the output is z̄_i(s), with the unknowns that the rounds had no need of put back.
  return Qhat.system.backSubstitute(q, w.z, z);
}
