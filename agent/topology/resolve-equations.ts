// Checks what a topology says of equations and points, block by block and as a whole.

import { counted, nearest, quote } from '../base/wording.js';
import type { EquationList } from '../formula/equations.js';
import { EquationError, parseEquations, splitIndexedName } from '../formula/equations.js';
import { MAX_EQUATIONS } from '../formula/limits.js';
import { namesOf } from './name-list.js';
import type { WrittenBlock } from './schema.js';
import type { Refuse } from './schema-parts.js';
import type { AgentSpec, EquationSpec, Topology } from './topology.js';
import { equationsIn } from './topology.js';

type Key = keyof WrittenBlock;
/** Refuses the value of one of a block's keys, or an item of its list. */
export type RefuseKey = (key: Key, message: string, item?: number) => never;

/** The keys that mean something only beside `equation`. */
export const EQUATION_KEYS: readonly Key[] = ['covariance', 'exact', 'period'];
/** Each says how large a row's errors are, so a block takes one at most. */
export const NOISE_KEYS: readonly Key[] = ['weight', 'sigma', 'covariance', 'exact'];

export function resolveEquation(
  block: WrittenBlock,
  started: ReadonlySet<string>,
  refuse: RefuseKey,
): EquationList & Omit<EquationSpec, 'equations'> {
  const { equation = [], sigma, covariance, exact = false, period = 0 } = block;
  const texts = [equation].flat();
  if (texts.length === 0 || texts.length > MAX_EQUATIONS) {
    refuse(
      'equation',
      `a list must have from 1 to ${counted(MAX_EQUATIONS, 'equation')}. Divide a longer one among blocks.`,
    );
  }
  const [noise, rival] = NOISE_KEYS.filter((key) => block[key]);
  if (rival) {
    refuse(
      rival,
      `a block takes ${noise} or ${rival}, not both. To make single rows exact, give them a sigma of 0.`,
    );
  }
  const checkLength = (key: Key, list: unknown, wanted: number, cure: string): void => {
    if (!Array.isArray(list) || list.length === wanted) return;
    refuse(
      key,
      `${key} has ${counted(list.length, 'item')}, but with ${counted(texts.length, 'equation')} it needs ${wanted}. ${cure}`,
    );
  };
  const triangle = (texts.length * (texts.length + 1)) / 2;
  checkLength(
    'covariance',
    covariance,
    triangle,
    'List the upper triangle row by row, as in [xx, xy, yy].',
  );
  checkLength('sigma', sigma, texts.length, 'Give one for each, or one for all with no list.');
  checkLength('period', period, texts.length, 'Give one for each, with 0 for none.');
  const sigmas = Array.isArray(sigma) ? sigma : undefined;
  const apart = sigmas?.findIndex(({ column, value }) => (column ?? value) === undefined) ?? -1;
  if (apart >= 0)
    refuse('sigma', 'in a list, each sigma must be a number or {column: NAME}.', apart);

  try {
    return {
      ...parseEquations(texts, started),
      ...(sigmas && { sigmas }),
      ...(covariance && { covariance }),
      exact,
      periods: Array.isArray(period) ? period : texts.map(() => period),
    };
  } catch (error) {
    if (!(error instanceof EquationError)) throw error;
    const item = error.equation;
    // Between brackets or braces, YAML ends a text at a comma.
    const isCut = texts.length > 1 && texts.some((text) => !text.includes('~'));
    const hint = isCut ? ' In a list, put each equation in quotes.' : '';
    return refuse(
      'equation',
      `in the equation ${quote(texts[item])}, ${error.message}${hint}`,
      Array.isArray(equation) ? item : undefined,
    );
  }
}

export function plainUnknownsOf({ unknowns }: Pick<EquationList, 'unknowns'>): string[] {
  return unknowns.flatMap(({ name, idColumn }) => (idColumn === undefined ? name : []));
}

/** In an order that does not depend on that of the agents in the file. */
export function indexedNamesOf(agents: readonly AgentSpec[]): string[] {
  const lists = equationsIn({ agents: agents.toSorted((a, b) => (a.id < b.id ? -1 : 1)) });
  const references = lists.flatMap(({ unknowns }) => unknowns);
  return [
    ...new Set(references.flatMap(({ name, idColumn }) => (idColumn === undefined ? [] : name))),
  ];
}

/** Checks that the blocks and `start` fit together. */
export function checkEquations(topology: Topology, refuse: Refuse): void {
  const { agents, start, indexedNames } = topology;
  const lists = equationsIn(topology);
  for (const { id, blocks } of agents) {
    for (const [index, { equation, points, columns }] of blocks.entries()) {
      const path = ['agents', id, 'blocks', index];
      if (points !== undefined && indexedNames.length === 0) {
        refuse(
          path,
          'this block has points, but no equation has an indexed unknown, such as z[to]. Add one, or remove the block.',
        );
      }
      if (lists.length > 0 && !equation && points === undefined) {
        refuse(
          path,
          'other blocks have equations, so this one needs one too. Write its terms out, as in y ~ a + b * x, with a and b under start.',
        );
      }
      const both = equation && namesOf(columns).find((name) => indexedNames.includes(name));
      if (both) {
        refuse(
          path,
          `${quote(both)} is a plain unknown here, since it is in start, but another equation indexes it. Rename one, or the column if you meant that.`,
        );
      }
    }
  }
  const used = new Set(lists.flatMap(({ unknowns }) => unknowns.map(({ name }) => name)));
  const unused = [...start.keys()].find((name) => !used.has(name));
  if (unused === undefined) return;
  const guess = nearest(unused, [...used, ...lists.flatMap(({ numberColumns }) => numberColumns)]);
  const cure = splitIndexedName(unused)
    ? "A point's own start goes in a table of points."
    : guess === undefined
      ? 'Remove it: only an equation needs a start.'
      : `Did you mean ${quote(guess)}? If not, remove it.`;
  refuse(['start', unused], `start has ${quote(unused)}, which no equation uses. ${cure}`);
}
