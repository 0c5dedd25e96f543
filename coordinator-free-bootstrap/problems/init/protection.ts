// The limits on privacy that `init` writes, and what it says where they, or the masks, protect nothing.
import { Refusal } from '../../../agent/admission/limits.js';
import { InputError } from '../../../agent/base/errors.js';
import type { Block } from '../../../agent/data/block.js';
import { choiceOf, loadBlocks } from '../../../agent/data/load-blocks.js';
import { hidesRows } from '../../../agent/fit/choose-method.js';
import { loadForFit } from '../../../agent/fit/load-for-fit.js';
import { fitsOf } from '../../../agent/fit/study/fits.js';
import { twoSiteWarnings } from '../../../agent/methods/masked/limits.js';
import { modelFor } from '../../../agent/models/table.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import type { Privacy, Topology } from '../../../agent/topology/topology.js';
import { checkLimits } from '../../check/check-limits.js';
import { faultsOfStudy } from '../../check/check-study.js';
import type { Draft } from './draft-text.js';

const USUAL = { minRows: 10, minCount: 5 };
const USUAL_MIN_EVENTS = 3;

const ONE_SITE =
  'One file makes one site, so nothing is hidden from anyone. For other sites, give init a file from each; or add their agents, with method: masked and privacy.';

const REJECTING =
  'There are no masks and no limits on privacy, since reject gives the dropped rows away. If the rows are of people, take --loss huber instead.';

/** The usual limits, which hold unless the files fail them. `topology` has none yet. */
export async function protectionFor(
  topology: Topology,
  notes: string[],
  hasAllFiles: boolean,
): Promise<Draft['protection']> {
  // The limits are meant for people, and a network's points are none.
  if (topology.indexedNames.length > 0) return undefined;
  const settings = resolveSettings(topology);
  if (settings.reject > 0) {
    notes.push(REJECTING);
    return undefined;
  }
  if (topology.agents.length === 1) notes.push(ONE_SITE);
  if (hidesRows(settings.method)) notes.push(...twoSiteWarnings(makePlan(topology)));
  let privacy: NonNullable<Draft['protection']>['privacy'] = USUAL;
  if (topology.agents.length === 1) return { privacy, isMet: false };
  const { study } = topology;
  const fits = study ? fitsOf(study, settings) : [{ plan: { topology }, settings }];
  const hasEvents = fits.some((fit) => modelFor(fit.plan.topology, fit.settings).ratio);
  if (hasEvents && topology.sharedRows.size === 0)
    privacy = { ...USUAL, minEvents: USUAL_MIN_EVENTS };
  if (!hasAllFiles) return { privacy, isMet: true };
  try {
    const read = new Map<string, Block[]>();
    const options = { countValues: true, choice: choiceOf(topology, settings) };
    for (const { id } of topology.agents)
      read.set(
        id,
        await (study
          ? loadForFit(topology, id, settings, { privacy })
          : loadBlocks(topology, id, options)),
      );
    const isCountable = topology.sharedRows.size === 0 && settings.loss !== 'huber';
    if (isCountable && !study && [...read.values()].flat().every(hasTwoOutcomes)) {
      privacy = { ...USUAL, minEvents: USUAL_MIN_EVENTS };
    }
    // Cells come first: small sites would otherwise hide the one that gives a person away.
    for (const minRows of [undefined, privacy.minRows])
      tryLimits(topology, { ...privacy, minRows }, settings, read);
    return { privacy, isMet: true };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const why =
      error instanceof Refusal
        ? `These files do not meet its usual limits, so the totals may give people away: ${error.finding}. ${error.cure}`
        : `The files could not be tried against its limits: ${error.message} Mend that.`;
    notes.push(`privacy is written only as a comment. ${why} Then remove the #.`);
    return { privacy, isMet: false };
  }
}

function tryLimits(
  topology: Topology,
  privacy: Privacy,
  settings: SolverSettings,
  read: ReadonlyMap<string, Block[]>,
): void {
  const { study } = topology;
  if (!study) {
    checkLimits(makePlan({ ...topology, privacy }), settings, read);
    return;
  }
  const models = study.models.map((model) => ({
    ...model,
    topology: { ...model.topology, privacy },
  }));
  const [first] = faultsOfStudy(
    makePlan({ ...topology, privacy, study: { ...study, models } }),
    settings,
    read,
  );
  if (first)
    throw first[1] instanceof Refusal
      ? first[1]
      : new InputError(`${first[0]} would be refused: ${first[1].message}`);
}

const hasTwoOutcomes = ({ valueCounts }: Block): boolean => valueCounts?.tallies[2].rows === 0;
