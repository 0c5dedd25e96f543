// The topology as a person would write it. Users' text goes through `yamlText`, and into no comment.
import type { Levels } from '../../../agent/formula/levels.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import type { Privacy } from '../../../agent/topology/topology.js';
import { levelEntries, yamlText } from '../../../agent/topology/yaml-text.js';
import { starLinks } from '../graphs.js';

type Value = string | number | boolean | readonly Value[] | Mapping | undefined;
export type Mapping = { readonly [key: string]: Value };

export interface Draft {
  readonly name: string;
  readonly levels?: Levels;
  /** Whether the first level of every category is its baseline. */
  readonly hasBaselines?: boolean;
  readonly start?: Readonly<Record<string, number>>;
  readonly blockDefaults: Mapping;
  readonly solver: Partial<SolverSettings>;
  readonly describe?: Mapping;
  readonly models?: ReadonlyMap<string, Mapping>;
  /** Limits that the files do not meet are written as a comment. */
  readonly protection?: { readonly privacy: Privacy; readonly isMet: boolean };
  /** Of a split by columns. */
  readonly atMost?: number;
  /** Each agent's blocks, by its id. A helper has none. */
  readonly blocks: ReadonlyMap<string, readonly Mapping[]>;
}

export const PARTITION = 'cases';

const REMARKS: Readonly<Record<string, string>> = {
  'missing: drop': 'leave out incomplete rows',
  'numericIds: true': 'the id 007 is 7',
  'method: masked': 'totals are added up under masks; meshlsq check says who learns what',
  'family: binomial': 'a logistic fit',
};

export function draftText(draft: Draft): string[] {
  const { name, levels = new Map(), start = {}, blockDefaults, solver, atMost, blocks } = draft;
  const links = starLinks([...blocks.keys()]);
  return [
    '# Written by meshlsq init. It holds no rows of data, and every site needs the same copy.',
    'version: 1',
    ...entries({ name }),
    ...section(
      'levels',
      `The values of each category, at all sites.${draft.hasBaselines ? ' The first is the baseline.' : ''}`,
      levelEntries(levels),
    ),
    ...section(
      'sharedRows',
      'The rows are the ids that all sites have. No site may have more rows than atMost.',
      atMost === undefined ? [] : entries({ [PARTITION]: { atMost } }),
    ),
    ...section('start', 'Where the fit begins.', entries(start)),
    ...section('blockDefaults', 'How each site reads its file.', remarked(blockDefaults)),
    ...section('solver', 'How to fit.', remarked(solver)),
    ...section('describe', 'The table of baseline characteristics.', entries(draft.describe ?? {})),
    ...section(
      'models',
      'Each may also take errors, cluster, subset, rowsOf and compare.',
      Array.from(draft.models ?? [], ([model, keys]) => `${yamlText(model)}: ${flow(keys)}`),
    ),
    ...privacyLines(draft.protection),
    ...section(
      'links',
      'Who talks to whom. Any connected graph will do.',
      links.map((link) => `- ${flow(link)}`),
    ),
    ...section(
      'agents',
      'Paths start from this file. To run on several machines, give each agent an address.',
      [...blocks].flatMap(([id, own]) => agentLines(yamlText(id), own)),
    ),
  ];
}

function privacyLines(protection: Draft['protection']): string[] {
  if (!protection) return [];
  const [line] = entries({ privacy: protection.privacy });
  return protection.isMet
    ? ['', '# A site refuses to send totals over fewer rows than these.', line]
    : [
        '',
        '# With no limits, the totals may give single people away. These are the usual ones.',
        `# ${line}`,
      ];
}

function agentLines(id: string, blocks: readonly Mapping[]): string[] {
  if (blocks.length === 0) {
    return [`${id}: {}  # holds no data: masked needs a third agent, run by neither site`];
  }
  if (blocks.length === 1) return [`${id}: ${flow({ blocks })}`];
  return [`${id}:`, '  blocks:', ...blocks.map((block) => `    - ${flow(block)}`)];
}

function section(key: string, comment: string, lines: readonly string[]): string[] {
  return lines.length > 0
    ? ['', `# ${comment}`, `${key}:`, ...lines.map((line) => `  ${line}`)]
    : [];
}

function remarked(mapping: Mapping): string[] {
  return entries(mapping).map((line) => (line in REMARKS ? `${line}  # ${REMARKS[line]}` : line));
}

function entries(mapping: Mapping): string[] {
  return Object.entries(mapping).flatMap(([key, value]) =>
    value === undefined ? [] : `${yamlText(key)}: ${flow(value)}`,
  );
}

function flow(value: Value): string {
  if (typeof value === 'string') return yamlText(value);
  if (typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return `[${value.map(flow).join(', ')}]`;
  return `{${entries(value as Mapping).join(', ')}}`;
}
