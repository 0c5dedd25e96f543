// What the rest of the program asks of a topology that may be a study.
import { InputError } from '../base/errors.js';
import type { Expression } from '../formula/expression.js';
import { parseExpression } from '../formula/syntax.js';
import type { Study, StudyModel, Topology } from './topology.js';

/** Its own, or in a study those of the models. */
export const topologiesIn = (topology: Topology): Topology[] =>
  topology.study?.models.map((model) => model.topology) ?? [topology];

/** What is read from tables apart from the models' own rows: to describe, to choose rows, and to cluster them. */
export function sideReadingsOf({ solver, study }: Topology): {
  expressions: Expression[];
  clusters: string[];
} {
  const { variables = [], by, subset } = study?.description ?? {};
  const settings = [solver, ...(study?.models ?? []).map((model) => model.solver)];
  const subsets = [subset, ...settings.map((own) => own.subset)];
  return {
    expressions: [
      ...[...variables, by ?? []].flat().map(({ expression }) => expression),
      ...subsets.flatMap((text) => (text ? parseExpression(text) : [])),
    ],
    clusters: settings.flatMap(({ cluster }) => cluster || []),
  };
}

export const modelNamed = ({ models }: Study, name: string): StudyModel =>
  models.find((model) => model.name === name) as StudyModel;

export function refuseOpenStudy({ study, file }: Topology): void {
  if (!study) return;
  throw new InputError(
    `${file}: a study runs once, so it takes neither --follow nor an open agent. Run it again when the data have changed.`,
  );
}
