// The chord method: Kelley, Iterative Methods for Linear and Nonlinear Equations (1995), section 5.4.
// With R from the last pass, and the true J and r at each new z, a step is
//
//   RᵀR δ = Jᵀr
//
// It stands still where Gauss–Newton does, and takes one sweep up and down and no factorisation.
// These steps only find the next pass a better start, so no verdict rests on them.

import type { KeptFactors } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import { boundedTerms } from '../passes.js';
import { directionsOf, extrapolate, productsOf, type Trail } from './extrapolation.js';
import { type EquationFitting, type Iterate, movedBy } from './iterate.js';
import { type JudgedStep, REMAINING } from './step.js';
import { Subproblem, type Weighting } from './subproblem.js';

/** Steps go on while each two shrink them to this share. Slower ones need new factors. */
const LEAST_PROGRESS = 0.5;
/** Leaps hide how slowly plain steps would shrink, so the next pass is judged as if by this factor. */
export const ASSUMED_RATE = 0.9;

/** Gives the best z that the steps reach. */
export function* followChord(
  fitting: EquationFitting,
  factors: KeptFactors,
  start: Iterate,
  weighting: Weighting,
  judged: JudgedStep,
): Script<Float64Array> {
  let best = { z: start.z, cost: Infinity };
  const movements: number[] = [];
  // The same moves, by unknown and times R.
  let trail: Trail = [];
  let images: Trail = [];
  for (let { z } = start; ; ) {
    const here = yield* Subproblem.at(fitting, { ...start, z }, weighting);
    const { step, image, totals } = yield* factors.solve(here.gradient(), (image) =>
      boundedTerms(here.loss(), ...productsOf(directionsOf(images, image))),
    );
    const [cost, products] = [totals[0], totals.subarray(1)];
    if (!(cost <= best.cost + judged.resolution)) return best.z;
    const movement = Math.sqrt(products[0]);
    best = { z, cost };
    const isSlow = movement > LEAST_PROGRESS * (movements.at(-2) ?? Infinity);
    if (isSlow || movement <= (1 - ASSUMED_RATE) * REMAINING * judged.yardstick) return best.z;
    movements.push(movement);
    [trail, images] = [extrapolate(trail, step, products), extrapolate(images, image, products)];
    z = movedBy(fitting, z, trail[0].move);
  }
}
