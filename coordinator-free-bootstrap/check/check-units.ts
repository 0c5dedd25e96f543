// Each agent reads its own percentages, amounts and dates. Only who has all the files can compare them.

import { InputError } from '../../agent/base/errors.js';
import { quote } from '../../agent/base/wording.js';
import {
  type ColumnSurvey,
  type Found,
  surveyColumns,
} from '../../agent/data/blocks/column-survey.js';
import { fileOf, namedColumns } from '../../agent/data/blocks/source.js';
import type { DataFile } from '../../agent/data/data-file.js';
import { kindOf } from '../../agent/data/file-kind.js';
import { MissingColumn } from '../../agent/data/table/names.js';
import {
  cureOfUnits,
  isCurrency,
  isSameUnit,
  kindOfUnit,
  PERCENT,
  quantityOf,
} from '../../agent/data/table/quantity.js';
import { readWith } from '../../agent/data/table/spelling.js';
import { columnsIn } from '../../agent/formula/arithmetic.js';
import { agentNamed } from '../../agent/topology/agent-named.js';
import { namesOf } from '../../agent/topology/name-list.js';
import { topologiesIn } from '../../agent/topology/study.js';
import type { AgentSpec, BlockSpec, Topology } from '../../agent/topology/topology.js';

/** A column of one file. */
export interface FoundColumn extends ColumnSurvey {
  readonly file: DataFile;
}

/** Halfway, by ratio, between fractions and the same shares in per cent. */
const MAX_RATIO_TO_FRACTIONS = 10;

/** Refuses a column whose files have different units. Gives a note if some have none. */
export function compareUnits(name: string, found: readonly FoundColumn[]): string[] {
  const [first, ...others] = found.flatMap(({ file, units }) =>
    Array.from(units, ([unit, at]) => ({ file, unit, ...at })),
  );
  if (!first) return [];
  const clash = (file: DataFile, { cell, line }: Found, unit?: string) =>
    new InputError(
      `${file.name}, line ${line}, column ${quote(name)}: ${quote(cell)} is ${kindOfUnit(unit)}, but ${quote(first.cell)} in ${first.file.name}, line ${first.line}, is ${kindOfUnit(first.unit)}. ${cureOfUnits(unit, first.unit)}`,
    );
  const odd = others.find(({ unit }) => !isSameUnit(unit, first.unit));
  if (odd) throw clash(odd.file, odd, odd.unit);
  return found.flatMap(({ file, number, units, lines }) => {
    if (!number || !/[1-9]/.test(number.cell)) return [];
    const takenFor = (what: string) =>
      `${file.name}, column ${quote(name)}: its plain numbers are taken for ${what}, to match ${first.file.name}. If they are not, convert them.`;
    if (isCurrency(first.unit)) return takenFor(`amounts of the currency ${first.unit}`);
    if (first.unit !== PERCENT || units.size > 0) throw clash(file, number);
    // A workbook shows 0.12 as 12%, and a person may type 12 for it.
    const marked = found.flatMap((other) => (other.units.size > 0 ? [...other.lines.keys()] : []));
    const sizes = sizesOf([...lines.keys()]);
    const fractions = sizesOf(marked).map((size) => size / 100);
    const areFractions =
      middleOf(sizes) < MAX_RATIO_TO_FRACTIONS * middleOf(fractions) &&
      middleOf(sizes) <= Math.max(1, ...fractions);
    if (!areFractions) throw clash(file, number);
    return takenFor('fractions, with 0.5 for 50%');
  });
}

/** In rising order, and without zeros. */
function sizesOf(cells: readonly string[]): number[] {
  return cells
    .map((cell) => quantityOf(cell)?.digits ?? cell)
    .map((digits) => Math.abs(readWith(digits.includes('.') ? '.' : ',', digits)?.value ?? 0))
    .filter((size) => size > 0)
    .sort((a, b) => a - b);
}

const middleOf = (sorted: readonly number[]): number => sorted[sorted.length >> 1];

/** Reads these agents' tables once more, and compares each column of numbers. */
export async function checkUnits(
  topology: Topology,
  agents: readonly AgentSpec[] = topology.agents,
): Promise<string[]> {
  const columns = new Map<string, { name: string; found: FoundColumn[] }>();
  for (const [spec, names] of agents.flatMap((agent) => numberColumnsAt(topology, agent))) {
    if (spec.file === undefined) continue;
    const file = fileOf({ topology, spec, notes: new Set() }, spec.file);
    if (names.length === 0 || (await kindOf(file)) !== 'table') continue;
    const ids = spec.equation?.idColumns ?? [];
    const survey = await surveyColumns(file, [...names, ...ids], ids).catch((error) => {
      // A grid of numbers has no headings.
      if (error instanceof MissingColumn) return undefined;
      throw error;
    });
    if (!survey) continue;
    // In other equations, a column of the same name may measure something else.
    const equations = spec.equation?.equations.map(({ sides }) => sides);
    for (const [at, name] of names.entries()) {
      const key = JSON.stringify([name, equations]);
      const found = [...(columns.get(key)?.found ?? []), { ...survey.columns[at], file }];
      columns.set(key, { name, found });
    }
  }
  return [...columns.values()].flatMap(({ name, found }) => compareUnits(name, found));
}

/** For each of the agent's blocks. In a study, they are those of all its models. */
function numberColumnsAt(topology: Topology, { id, blocks }: AgentSpec): [BlockSpec, string[]][] {
  const variants = topologiesIn(topology).map((own) => agentNamed(own, id).blocks);
  const { variables = [] } = topology.study?.description ?? {};
  return blocks.map((spec, k) => {
    const names = [
      ...variants.flatMap((specs) => numberColumnsOf(specs[k])),
      ...variables.flatMap(({ expression }) => columnsIn(expression)),
    ];
    const isCategory = (name: string) =>
      (spec.design || topology.study) && topology.levels.has(name);
    return [spec, [...new Set(names)].filter((name) => !isCategory(name))];
  });
}

function numberColumnsOf(spec: BlockSpec): readonly string[] {
  const { design, equation, columns } = spec;
  if (equation) return equation.numberColumns;
  if (!design) return [...namesOf(columns), namedColumns(spec).rhs ?? []].flat();
  return design.variables.flatMap(({ expression }) => columnsIn(expression));
}
