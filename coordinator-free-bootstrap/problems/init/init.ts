import { join, resolve } from 'node:path';
import { chooseMethod, refusalOfMethod } from '../../../agent/fit/choose-method.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { topologiesIn } from '../../../agent/topology/study.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { parseYaml } from '../../../agent/topology/yaml-source.js';
import { checkUnits } from '../../check/check-units.js';
import { TOPOLOGY_FILE } from '../problem-files.js';
import { distinctIds } from '../split/ids.js';
import { writeFiles } from '../write-problem.js';
import { type Draft, draftText } from './draft-text.js';
import { equationDraft } from './equation-draft.js';
import { formulaDraft } from './formula-draft.js';
import { formatOfRequest, networkDraft } from './network-draft.js';
import { protectionFor } from './protection.js';
import { checkFlags, type InitRequest } from './request.js';
import { refuseWithSheetFlag } from './sheets.js';

/** Writes a topology for the files where they lie. Gives its path, and sentences on its choices. */
export async function initTopology(
  request: InitRequest,
): Promise<{ path: string; notes: string[] }> {
  const notes: string[] = [];
  const { out, force, files, grid = [] } = request;
  const bare = withMethod(await draftOf(request, notes).catch(refuseWithSheetFlag), notes);
  const topology = topologyOf(bare, resolve(out));
  chooseMethod(makePlan(topology), resolveSettings(topology));
  if (request.equation) notes.push(...(await checkUnits(topology)));
  const draft = {
    ...bare,
    protection: await protectionFor(topology, notes, !request.sites?.length),
  };
  await writeFiles([{ path: TOPOLOGY_FILE, lines: draftText(draft) }], out, {
    force,
    sources: [...files, ...grid],
  });
  return { path: join(out, TOPOLOGY_FILE), notes };
}

/** Reads the text back, so that nothing is written which `run` would refuse. */
function topologyOf(draft: Draft, folder?: string): Topology {
  const file = 'the new topology';
  return parseTopology(parseYaml(draftText(draft).join('\n'), file).value, { file, folder });
}

async function draftOf(request: InitRequest, notes: string[]): Promise<Draft> {
  const format = formatOfRequest(request);
  if (format) return networkDraft(request, format, notes);
  checkFlags(request);
  return request.equation
    ? equationDraft(request, request.equation, notes)
    : formulaDraft(request, notes);
}

/** Chooses `masked` wherever it can serve, unless the user has chosen. */
function withMethod(draft: Draft, notes: string[]): Draft {
  const { solver, blocks, atMost } = draft;
  const isChosen = solver.method !== undefined || solver.metric !== undefined;
  if (solver.method !== 'masked' && (isChosen || blocks.size === 1)) return draft;
  const needsHelper = atMost !== undefined && blocks.size === 2;
  const helper = distinctIds([...blocks.keys(), 'helper'])[blocks.size];
  const masked: Draft = {
    ...draft,
    solver: { method: 'masked', ...solver },
    blocks: needsHelper ? new Map(blocks).set(helper, []) : blocks,
  };
  const obstacle = isChosen ? undefined : obstacleToMasking(topologyOf(masked));
  if (obstacle) {
    notes.push(
      `The method is not masked, because ${obstacle} \`meshlsq check\` says what each site will learn.`,
    );
    return draft;
  }
  if (needsHelper) {
    notes.push(
      `Masking two sites' columns needs a third agent, so ${helper} is added, with no data. A third party must run it: a site that hosts it, or compares notes with it, learns the other's columns.`,
    );
  }
  return masked;
}

function obstacleToMasking(topology: Topology): string | undefined {
  const settings = resolveSettings(topology);
  if (settings.residuals && topology.sharedRows.size > 0) {
    return 'masked gives no residuals of shared rows.';
  }
  // The last sentence gives a cure, and here the cure is another method.
  const refusals = topologiesIn(topology).map((own) =>
    refusalOfMethod('masked', makePlan(own), settings),
  );
  return refusals.find(Boolean)?.replace(/(?<=\.) (?!.*\. ).*/s, '');
}
