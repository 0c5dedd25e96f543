// The limits on privacy that `init` writes, and what it says where they, or the masks, protect nothing.
import { Refusal } from '../../../agent/admission/limits.js';
import { InputError } from '../../../agent/base/errors.js';
import type { Block } from '../../../agent/data/block.js';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { hidesRows } from '../../../agent/fit/choose-method.js';
import { twoSiteWarnings } from '../../../agent/methods/masked/limits.js';
import { modelFor } from '../../../agent/models/table.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { checkLimits } from '../../check/check-limits.js';
import type { Draft } from './draft-text.js';

const USUAL = { minRows: 10, minCount: 5 };
const USUAL_MIN_EVENTS = 3;

const ONE_SITE =
  'One file makes one site, so nothing is hidden from anyone. For other sites, give init a file from each; or add their agents, with method: masked and privacy.';

const REJECTING =
  'There are no masks and no limits on privacy, since reject gives the dropped rows away. If the rows are of people, take --loss huber instead.';

/** The usual limits, which hold only if the files pass them. `topology` has none yet. */
export async function protectionFor(
  topology: Topology,
  notes: string[],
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
  try {
    const read = new Map<string, Block[]>();
    for (const { id } of topology.agents)
      read.set(id, await loadBlocks(topology, id, { countValues: true }));
    const { hasKnownDispersion } = modelFor(topology, settings);
    const isCountable = topology.sharedRows.size === 0 && settings.loss !== 'huber';
    if (isCountable && (hasKnownDispersion || [...read.values()].flat().every(hasTwoOutcomes))) {
      privacy = { ...USUAL, minEvents: USUAL_MIN_EVENTS };
    }
    // Cells come first: small sites would otherwise hide the one that gives a person away.
    for (const minRows of [undefined, privacy.minRows])
      checkLimits(makePlan({ ...topology, privacy: { ...privacy, minRows } }), settings, read);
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

const hasTwoOutcomes = ({ valueCounts }: Block): boolean => valueCounts?.tallies[2].rows === 0;
