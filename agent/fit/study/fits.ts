// The fits that a study takes: one for each model, and for `compare` one of the smaller model on its rows.

import { memoised } from '../../base/memoised.js';
import { quote } from '../../base/wording.js';
import { makePlan, type Plan } from '../../topology/plan.js';
import { hasRobustErrors, type SolverSettings } from '../../topology/settings.js';
import { modelNamed } from '../../topology/study.js';
import {
  isSurvival,
  linearityOf,
  type Study,
  type StudyModel,
  type Topology,
} from '../../topology/topology.js';
import { settingsWithin } from '../../topology/without-agents.js';
import { isCovarianceCheap } from '../uncertainty.js';

export interface StudyFit {
  /** That of the model whose result it is, or serves. */
  readonly name: string;
  readonly plan: Plan;
  readonly settings: SolverSettings;
  /** The position of the fit whose rows alone it may use. */
  readonly rowsOf?: number;
  /** Of a model with `compare`: the position of the smaller one's fit. */
  readonly smaller?: number;
}

const fitsBySettings = memoised((study: Study) =>
  memoised((settings: SolverSettings) => makeFits(study, settings)),
);

/** The models come first, in their order. */
export function fitsOf(study: Study, settings: SolverSettings): readonly StudyFit[] {
  return fitsBySettings(study)(settings);
}

export const positionOf = ({ models }: Study, name: string | undefined): number | undefined =>
  name === undefined ? undefined : models.findIndex((model) => model.name === name);

/** The study's subset, that of any model whose rows are taken, and this one, all at once. */
export function subsetOf(
  study: Study,
  settings: SolverSettings,
  { subset, rowsOf }: { readonly subset?: string; readonly rowsOf?: string },
): string {
  const parts = [subset];
  for (let name = rowsOf; name !== undefined; name = modelNamed(study, name).rowsOf)
    parts.unshift(modelNamed(study, name).solver.subset);
  const all = [...new Set([settings.subset, ...parts].filter(Boolean))] as string[];
  return all.length > 1 ? all.map((part) => `(${part})`).join(' & ') : (all[0] ?? '');
}

function makeFits(study: Study, common: SolverSettings): StudyFit[] {
  const comparing = study.models.filter(({ compare }) => compare !== undefined);
  const own = study.models.map((model): StudyFit => {
    const plan = makePlan(model.topology);
    return {
      name: model.name,
      plan,
      settings: settingsOf(study, model, plan, common),
      rowsOf: positionOf(study, model.rowsOf),
      smaller:
        model.compare === undefined ? undefined : study.models.length + comparing.indexOf(model),
    };
  });
  const smaller = comparing.map(({ name, compare }): StudyFit => {
    const rowsOf = positionOf(study, name) as number;
    const { plan, settings } = own[positionOf(study, compare) as number];
    const bare = {
      standardErrors: false,
      covariance: false,
      residuals: false,
      errors: 'classical',
      cluster: '',
    } as const;
    return {
      name,
      plan,
      rowsOf,
      settings: { ...settings, ...bare, subset: own[rowsOf].settings.subset },
    };
  });
  return [...own, ...smaller];
}

function settingsOf(
  study: Study,
  model: StudyModel,
  plan: Plan,
  common: SolverSettings,
): SolverSettings {
  const { topology, solver, rowsOf } = model;
  const settings = { ...settingsWithin(topology, common), ...inapplicableTo(topology), ...solver };
  const { residuals, reject } = settings;
  const isCheap = isCovarianceCheap(plan, settings);
  const standardErrors =
    solver.standardErrors ?? (settings.standardErrors || hasRobustErrors(solver));
  const isWanted = standardErrors === true && topology.solver.covariance !== false;
  return {
    ...settings,
    subset: subsetOf(study, common, { subset: solver.subset, rowsOf }),
    standardErrors,
    covariance: solver.covariance ?? (common.covariance || (isWanted && isCheap)),
    residuals: residuals || reject > 0,
  };
}

/** A model does not inherit what it could only refuse. */
function inapplicableTo(topology: Topology): Partial<SolverSettings> {
  if (isSurvival(topology)) return { family: 'gaussian', residuals: false };
  return linearityOf(topology) ? { family: 'gaussian' } : {};
}

/** As messages about it begin. */
export const titleOf = ({ name }: Pick<StudyFit, 'name'>): string => `the model ${quote(name)}`;
