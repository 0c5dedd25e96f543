// A study for a person: the baseline table, each model, and last what did not work.

import { counted, listSome, printable } from '../../agent/base/wording.js';
import { describedIn, fittedModelsOf, isRefused, type Result } from '../../agent/result/result.js';
import { tabulate } from '../terminal/table.js';
import {
  baselineRows,
  groupHeadings,
  hasSuppressed,
  NOTE_ON_SUPPRESSED,
} from './baseline-table.js';
import { trafficOf } from './fit-facts.js';
import { modelLines } from './summary.js';

export async function formatStudySummary(result: Result): Promise<string> {
  const common = commonNotesOf(result);
  const sections = [baselineLines(result)];
  for (const model of Object.values(result.models ?? {})) {
    if (isRefused(model))
      sections.push([`${model.name} was refused.`, ...model.notes.map((note) => `  ${note}`)]);
    else
      sections.push(
        await modelLines({ ...model, notes: model.notes.filter((note) => !common.includes(note)) }),
      );
  }
  sections.push(common, [
    verdictOn(result),
    `meshlsq ${result.release}, ${result.method}, ${counted(result.network.agents.length, 'agent')}, ${counted(result.sequentialHops, 'network hop')}, ${trafficOf(result)}.`,
  ]);
  const texts = sections
    .filter(({ length }) => length > 0)
    .map((lines) => lines.map(printable).join('\n'));
  return `${texts.join('\n\n')}\n`;
}

/** The study's own, and those that each of several models has. */
export function commonNotesOf(result: Result): string[] {
  const [first, ...others] = fittedModelsOf(result);
  const shared =
    others.length > 0
      ? first.notes.filter((note) => others.every(({ notes }) => notes.includes(note)))
      : [];
  return [...new Set([...result.notes, ...shared])];
}

export function verdictOn({ name, models = {}, describe }: Result): string {
  const all = Object.values(models);
  const named = (statuses: readonly string[]) =>
    all.filter(({ status }) => statuses.includes(status)).map((model) => model.name);
  const refused = [...(describe && isRefused(describe) ? ['describe'] : []), ...named(['refused'])];
  const unsettled = named(['stalled', 'round-limit']);
  const count = all.length - named(['refused']).length - unsettled.length;
  return [
    all.length > 0
      ? `${name}: ${count} of ${counted(all.length, 'model')} converged.`
      : `${name} has no models.`,
    unsettled.length > 0 && `Not converged: ${listSome(unsettled)}.`,
    refused.length > 0 && `Refused: ${listSome(refused)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

function baselineLines(result: Result): string[] {
  if (result.describe && isRefused(result.describe))
    return ['describe was refused.', ...result.describe.notes.map((note) => `  ${note}`)];
  const described = describedIn(result);
  if (!described) return [];
  const rows = baselineRows(described).map(({ variable = '', label, cells }) => [
    variable,
    label,
    ...cells,
  ]);
  return [
    `Baseline characteristics${described.by === undefined ? '' : `, by ${described.by}`}`,
    ...tabulate([['', '', ...groupHeadings(described)], ...rows]),
    ...(hasSuppressed(described) ? [`  ${NOTE_ON_SUPPRESSED}`] : []),
  ];
}
