// Checks `models` and `describe`, and gives each model its topology.
import { counted, listSome, nearest, quote } from '../base/wording.js';
import { columnsIn } from '../formula/arithmetic.js';
import { checkValues } from '../formula/conditions.js';
import { type Expression, FormulaError } from '../formula/expression.js';
import { SPECIAL_FUNCTIONS, UNARY_FUNCTIONS } from '../formula/functions.js';
import type { Levels } from '../formula/levels.js';
import { parseExpression } from '../formula/syntax.js';
import { type Variable, variableOf } from '../formula/variables.js';
import { MAX_DESCRIBED_CELLS, MAX_DESCRIBED_VARIABLES, MAX_MODELS } from './limits.js';
import type { Overlay } from './resolve-blocks.js';
import { checkSubset, knownUnknowns } from './resolve-settings.js';
import type { WrittenStudy } from './schema.js';
import type { Refuse } from './schema-parts.js';
import type { Description, Study, StudyModel } from './topology.js';
import { equationsIn, levelsWithSites, type Topology } from './topology.js';
import type { Path } from './yaml-source.js';

/** The name of the blocks' own model, where there is `describe` and no `models`. */
const SOLE_MODEL = 'main';

/** The same topology, with these keys in every block and these starts. */
type Specialise = (overlay: Overlay, start?: ReadonlyMap<string, number>) => Topology;

export function resolveStudy(
  base: Topology,
  written: WrittenStudy,
  specialise: Specialise,
  refuse: Refuse,
): Study {
  checkBase(base, written.models ? ['models'] : ['describe'], refuse);
  const blocks = base.agents.flatMap((agent) => agent.blocks);
  const hasOwnModel = blocks.some(({ rhs, equation }) => rhs ?? equation);
  const stated: NonNullable<WrittenStudy['models']> =
    written.models ?? new Map(hasOwnModel ? [[SOLE_MODEL, {}]] : []);
  if (stated.size > MAX_MODELS || written.models?.size === 0)
    refuse(['models'], `models must have from 1 to ${counted(MAX_MODELS, 'model')}.`);

  const models = Array.from(stated, ([name, keys]): StudyModel => {
    const path = ['models', name];
    const { formula, equation, weight, start, rowsOf, compare, ...solver } = keys;
    if (formula !== undefined && equation !== undefined)
      refuse([...path, 'equation'], 'a model takes a formula or an equation. Keep one of them.');
    if (!(formula ?? equation) && !hasOwnModel)
      refuse(
        path,
        `the model ${quote(name)} has no formula. Add one, such as formula: y ~ age + arm.`,
      );
    const block = {
      ...(formula && { formula }),
      ...(equation && { equation }),
      ...(weight && { weight }),
    };
    const topology = specialise({ block, path }, start);
    if (topology.indexedNames.length > 0) {
      refuse(
        path,
        'a model of a study takes plain unknowns alone. Fit a network with a topology of its own.',
      );
    }
    const refuseKey = (key: string) => (message: string) => refuse([...path, key], message);
    checkSubset(topology, solver.subset, refuseKey('subset'));
    for (const key of ['standardErrors', 'datum'] as const) {
      const names = solver[key];
      if (Array.isArray(names))
        solver[key] = knownUnknowns(topology, key, names, refuseKey(key)) as string[];
    }
    return { name, topology, solver, rowsOf, compare };
  });
  checkReferences(models, written, refuse);
  const unknowns = equationsIn({
    agents: models.flatMap(({ topology }) => topology.agents),
  }).flatMap((list) => list.unknowns);
  const unused = [...base.start.keys()].find((name) => !unknowns.some((one) => one.name === name));
  if (unused !== undefined)
    refuse(
      ['start', unused],
      `start has ${quote(unused)}, which no model's equation uses. Remove it.`,
    );
  return {
    models,
    description: written.describe && descriptionOf(base, written.describe, refuse),
    written,
  };
}

function checkBase(
  { agents, sharedRows, quorum, format }: Topology,
  path: Path,
  refuse: Refuse,
): void {
  const blocks = agents.flatMap((agent) => agent.blocks);
  const isTable = blocks.every(({ rows, points }) => rows === undefined && points === undefined);
  if (sharedRows.size > 0 || format || !isTable || blocks.length === 0) {
    refuse(
      path,
      `${String(path[0])} is for tables of private rows, with the same columns at every site. Give each site such a block, or fit each model with a topology of its own.`,
    );
  }
  if (quorum !== undefined)
    refuse(
      ['quorum'],
      'a study needs all its sites, so that its models have the same rows. Remove quorum.',
    );
}

function checkReferences(
  models: readonly StudyModel[],
  { describe }: WrittenStudy,
  refuse: Refuse,
): void {
  const byName = new Map(models.map((model) => [model.name, model]));
  const named = (name: string, path: Path): StudyModel => {
    const guess = nearest(name, byName.keys());
    const cure = guess === undefined ? 'Add it under models.' : `Did you mean ${quote(guess)}?`;
    return byName.get(name) ?? refuse(path, `there is no model ${quote(name)}. ${cure}`);
  };
  if (describe?.rowsOf !== undefined) named(describe.rowsOf, ['describe', 'rowsOf']);
  for (const model of models) {
    const path = ['models', model.name];
    const chain = [model.name];
    for (let next = model.rowsOf; next !== undefined; ) {
      if (chain.includes(next))
        refuse(
          [...path, 'rowsOf'],
          `rowsOf goes in a circle, through ${listSome(chain.map(quote))}. Remove one.`,
        );
      const { rowsOf } = named(next, ['models', chain[chain.length - 1], 'rowsOf']);
      chain.push(next);
      next = rowsOf;
    }
    if (model.compare !== undefined && named(model.compare, [...path, 'compare']) === model)
      refuse([...path, 'compare'], 'a model cannot be compared with itself. Name a smaller one.');
  }
}

function descriptionOf(
  base: Topology,
  written: NonNullable<WrittenStudy['describe']>,
  refuse: Refuse,
): Description {
  const levels = levelsWithSites(base);
  const read = (text: string, path: Path): Variable => {
    try {
      return describedVariable(text, levels);
    } catch (error) {
      if (!(error instanceof FormulaError)) throw error;
      return refuse(['describe', ...path], `in ${quote(text)}, ${error.message}`);
    }
  };
  const variables = written.variables.map((text, k) => read(text, ['variables', k]));
  const by = written.by === undefined ? undefined : read(written.by, ['by']);
  if (by && !by.levels) {
    refuse(
      ['describe', 'by'],
      `${quote(by.name)} has no levels, so it makes no groups. Declare them under levels, or write a comparison, such as I(age >= 65).`,
    );
  }
  const twice = variables.findIndex(
    ({ name }, k) => variables.findIndex((one) => one.name === name) < k,
  );
  if (twice >= 0)
    refuse(
      ['describe', 'variables', twice],
      `${quote(variables[twice].name)} comes twice. Keep one.`,
    );
  const lines = variables.reduce((count, { levels }) => count + (levels?.length ?? 1), 0);
  const isTooLarge =
    variables.length > MAX_DESCRIBED_VARIABLES ||
    lines * (by?.levels?.length ?? 1) > MAX_DESCRIBED_CELLS;
  if (variables.length === 0 || isTooLarge) {
    refuse(
      ['describe', 'variables'],
      `describe takes from 1 to ${counted(MAX_DESCRIBED_VARIABLES, 'variable')}, which may make up to ${counted(MAX_DESCRIBED_CELLS, 'cell')}.`,
    );
  }
  try {
    checkValues(
      [...variables, by ?? []].flat().map(({ expression }) => expression),
      levels,
    );
  } catch (error) {
    if (!(error instanceof FormulaError)) throw error;
    refuse(['describe', 'variables'], `in describe, ${error.message}`);
  }
  checkSubset(base, written.subset, (message) => refuse(['describe', 'subset'], message));
  return { variables, by, subset: written.subset, rowsOf: written.rowsOf };
}

/** A call or a comparison is read as in a formula. All else is a heading, which needs no backticks. */
export function describedVariable(text: string, levels: Levels): Variable {
  const [, called = ''] = /^([\w.]+)\(/.exec(text) ?? [];
  const isCall = Object.hasOwn(UNARY_FUNCTIONS, called) || Object.hasOwn(SPECIAL_FUNCTIONS, called);
  const isExpression = !levels.has(text) && /^`|[<>]=|[=!]=| [<>] /.test(text);
  const expression: Expression =
    isCall || isExpression ? parseExpression(text) : { kind: 'column', name: text.normalize() };
  columnsIn(expression);
  return variableOf(expression, levels);
}
