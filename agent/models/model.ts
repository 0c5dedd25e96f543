// What the settings make of the rows, and what is refused before any solve.

import { InputError } from '../base/errors.js';
import { counted, quote } from '../base/wording.js';
import type { Block } from '../data/block.js';
import type { Plan } from '../topology/plan.js';
import type { SolverSettings } from '../topology/settings.js';
import type { AgentSpec, BlockSpec, Topology } from '../topology/topology.js';
import { FAMILIES, type Family } from './families/families.js';

/** The matrix of this many takes 32 MB in memory, and about 80 MB as text. */
const MAX_COVARIANCE_UNKNOWNS = 2000;

/** Results of release 1.0 have neither setting. */
type Model = Partial<Pick<SolverSettings, 'family' | 'loss'>>;

export const familyOf = ({ family = 'gaussian' }: Model): Family | undefined =>
  family === 'gaussian' ? undefined : FAMILIES[family];

export const isReweighted = (model: Model): boolean =>
  familyOf(model) !== undefined || model.loss === 'huber';

/** Whether blocks must be loaded with `keepRows`. */
export const needsWholeRows = (settings: SolverSettings): boolean =>
  isReweighted(settings) || settings.residuals;

/** Whether every row has the intercept. */
export function hasIntercept({ agents }: Topology): boolean {
  const blocks = agents.flatMap((agent) => agent.blocks);
  const covered = new Set(blocks.filter(({ intercept }) => intercept).map(({ rows }) => rows));
  return blocks.every(({ intercept, rows }) => intercept || (rows && covered.has(rows)));
}

/** A shared partition whose h is a sum of several blocks' parts, if there is one. */
export function partedResponse({ agents }: Topology): string | undefined {
  const seen = new Set<string>();
  for (const { rows, rhs } of agents.flatMap(({ blocks }) => blocks)) {
    if (rows === undefined || !rhs) continue;
    if (seen.has(rows)) return rows;
    seen.add(rows);
  }
  return undefined;
}

/** Why no method can fit this model, if none can. */
export function modelRefusal(
  { topology, unknownCount }: Plan,
  { family, loss, covariance, ridge }: SolverSettings,
): string | undefined {
  if (family !== 'gaussian' && loss !== 'squares') {
    return `the loss ${loss} is for the family gaussian alone. Leave out either loss or family.`;
  }
  const parted = partedResponse(topology);
  if (family !== 'gaussian' && parted !== undefined) {
    return `the family ${family} needs each response whole, but that of the shared rows ${quote(parted)} comes in parts. Give it to one block, without additive.`;
  }
  if (covariance && unknownCount > MAX_COVARIANCE_UNKNOWNS) {
    return `the covariance matrix is written for up to ${counted(MAX_COVARIANCE_UNKNOWNS, 'unknown')}, and there are ${unknownCount}. Use --standard-errors, which gives its diagonal.`;
  }
  if (covariance && ridge > 0) {
    return 'with a ridge there is no covariance matrix: the estimates are biased, and the usual formula would mislead. Leave out either covariance or ridge.';
  }
  return undefined;
}

/** The file in which a person would look a block's row up. */
export const sourceOf = ({ file, rhs }: BlockSpec, index: number): string =>
  file ?? rhs?.file ?? `block ${index + 1}`;

export function checkResponses(
  agent: AgentSpec,
  blocks: readonly Block[],
  settings: SolverSettings,
): void {
  const family = familyOf(settings);
  if (!family) return;
  for (const [index, spec] of agent.blocks.entries()) {
    const { rhs, rowNumbers } = blocks[index];
    const row = rhs.findIndex((y) => !family.allows(y));
    if (row < 0) continue;
    const source = spec.rhs?.file ?? spec.file ?? `${agent.id}, block ${index + 1}`;
    const name = spec.rhs?.column === undefined ? '' : ` ${quote(spec.rhs.column)}`;
    const coding = settings.family === 'binomial' ? ', or declare its two codes under levels' : '';
    throw new InputError(
      `${source}, row ${rowNumbers?.[row]}: the response${name} is ${rhs[row]}. With the family ${settings.family} it must be ${family.expected}. Correct it${coding}.`,
    );
  }
}
