// What the rest of the program asks of a topology that may be a study.
import { InputError } from '../base/errors.js';
import type { Study, StudyModel, Topology } from './topology.js';

/** Its own, or in a study those of the models. */
export const topologiesIn = (topology: Topology): Topology[] =>
  topology.study?.models.map((model) => model.topology) ?? [topology];

export const modelNamed = ({ models }: Study, name: string): StudyModel =>
  models.find((model) => model.name === name) as StudyModel;

export function refuseOpenStudy({ study, file }: Topology): void {
  if (!study) return;
  throw new InputError(
    `${file}: a study runs once, so it takes neither --follow nor an open agent. Run it again when the data have changed.`,
  );
}
