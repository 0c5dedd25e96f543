// The model of `family`: R's `glm`, and for the negative binomial `MASS::glm.nb`.

import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { Block } from '../../data/block.js';
import type { Script } from '../../script/peers.js';
import type { AgentSpec } from '../../topology/topology.js';
import { linearResiduals } from '../linear/residuals.js';
import { partedResponse } from '../linear/responses.js';
import type { LinearFitting } from '../linear/solves.js';
import { solveInFull, withObservations } from '../linear/solves.js';
import type { Estimate, Model } from '../model.js';
import { USUAL_SUM_WIDTH } from '../model.js';
import { type Ascent, Newton } from '../newton.js';
import { repeat, stalled } from '../passes.js';
import { type Family, negativeBinomial } from './families.js';
import { goodnessOf } from './goodness.js';
import { FamilyLikelihood } from './likelihood.js';
import { shapeOf } from './shape.js';

/** θ and z are nearly independent, so about 4 turns at each are usual. */
const MAX_TURNS = 50;
/** The change of log θ in a turn. */
const SETTLED_SHAPE = 1e-6;

export function familyModel(family: Family): Model {
  const shape = family.hasShape ? '; and sums of functions of the counts, at each trial of θ' : '';
  return {
    title: family.title,
    ratio: family.ratio,
    hasKnownDispersion: family.hasKnownDispersion,
    needsWholeRows: true,
    hasScores: true,
    reveals: {
      inEachPass: `the deviance, and how many sites have rows that still move${shape}`,
      ofSharedRows: family.isTwoValued ? 'the response' : undefined,
    },
    needs: () => ({ sumWidth: USUAL_SUM_WIDTH, reweighting: family.name }),
    refusal({ topology }) {
      const parted = partedResponse(topology);
      return (
        parted &&
        `the family ${family.name} needs each response whole, but that of the shared rows ${quote(parted)} comes in parts. Give it to one block, without additive.`
      );
    },
    checkBlocks: (agent, blocks) =>
      checkResponses(
        agent,
        blocks,
        family.allows,
        `With the family ${family.name} it must be ${family.expected}. ${family.cure}.`,
      ),
    fit: (fitting) => fitFamily(withObservations(fitting), family),
  };
}

export function checkResponses(
  agent: AgentSpec,
  blocks: readonly Block[],
  allows: (y: number) => boolean,
  cure: string,
): void {
  for (const [index, spec] of agent.blocks.entries()) {
    const { rhs, rowNumbers } = blocks[index];
    const row = rhs.findIndex((y) => !allows(y));
    if (row < 0) continue;
    const source = spec.rhs?.file ?? spec.file ?? `${agent.id}, block ${index + 1}`;
    const name = spec.rhs?.column === undefined ? '' : ` ${quote(spec.rhs.column)}`;
    throw new InputError(
      `${source}, row ${rowNumbers?.[row]}: the response${name} is ${rhs[row]}. ${cure}`,
    );
  }
}

function* fitFamily(fitting: LinearFitting, given: Family): Script<Estimate> {
  const { observations, abilities } = fitting;
  const start = new FamilyLikelihood(given, observations);
  const first = yield* new Newton(fitting, start).fromRows(() =>
    start.firstRows(abilities.hidesRows),
  );
  const { ascent, theta } = given.hasShape
    ? yield* withShape(fitting, given, first)
    : { ascent: first, theta: Infinity };
  const family = theta < Infinity ? negativeBinomial(theta) : given;
  const { point, passes, limit } = ascent;
  const residualsOf =
    ({ solution }: Pick<Estimate, 'solution'>): Estimate['residuals'] =>
    (rootDispersion) =>
      linearResiduals(fitting, solution, rootDispersion, { family, limit: limit?.labels });
  if (!point || ascent.solution.status !== 'converged')
    return { solution: ascent.solution, figures: { passes }, residuals: residualsOf(ascent) };

  const likelihood = new FamilyLikelihood(family, observations);
  const labels = limit?.labels ?? null;
  const predictors = observations.predictAgain(point.z, point.shared);
  const { solution, runaways } = yield* new Newton(fitting, likelihood).conclude(
    ascent,
    function* (request) {
      const { scales, rhs } = yield* likelihood.working(predictors, labels, 'expected');
      return yield* solveInFull({ ...fitting, request }, scales, rhs);
    },
  );
  const scales = likelihood.scalesIn(labels);
  const { deviance } = point;
  const { figures, notes } = yield* goodnessOf(fitting, family, {
    solution,
    deviance,
    predictors,
    scales,
    theta,
  });
  return {
    solution: { ...solution, notes: [...solution.notes, ...notes] },
    runaways,
    figures: { passes: passes + 1, ...figures },
    residuals: residualsOf({ solution: limit ? { ...solution, z: point.z } : solution }),
    scores: () => observations.privateRows(likelihood.scoreFactors(predictors, labels)),
  };
}

type Turn = {
  readonly isOver: boolean;
  readonly turns: number;
  readonly theta: number;
  readonly ascent: Ascent;
};

/** Finds θ for the means, and the means for θ, in turn. `poisson` is the fit for an infinite θ. */
function withShape(fitting: LinearFitting, family: Family, poisson: Ascent): Script<Turn> {
  const { context, seam, observations } = fitting;
  function* next({ turns, theta: earlier, ascent }: Omit<Turn, 'isOver'>): Script<Turn> {
    const { point, solution, limit } = ascent;
    const ended = { isOver: true, turns, theta: earlier, ascent };
    if (!point || solution.status !== 'converged') return ended;
    const means = observations
      .predictAgain(point.z, point.shared)
      .map((eta) => family.link.invert(eta).mean);
    const scales = new FamilyLikelihood(family, observations).scalesIn(limit?.labels ?? null);
    const theta = yield* shapeOf(seam, { response: observations.response, means, scales }, earlier);
    if (theta === earlier || Math.abs(Math.log(theta / earlier)) < SETTLED_SHAPE) return ended;
    if (Number.isNaN(theta) || turns === MAX_TURNS) {
      const note =
        "The negative binomial's θ did not settle. Do not rely on these values. Use the family quasipoisson.";
      return { ...ended, ascent: { ...ascent, solution: stalled(solution, note) } };
    }
    const likelihood = new FamilyLikelihood(
      theta < Infinity ? negativeBinomial(theta) : family,
      observations,
    );
    return {
      isOver: false,
      turns: turns + 1,
      theta,
      ascent: yield* new Newton(fitting, likelihood).fromPoint(point.z, ascent),
    };
  }
  return repeat(context.peers, () => next({ turns: 0, theta: Infinity, ascent: poisson }), next);
}
