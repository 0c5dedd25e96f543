// Cuts one formula into a formula for each file of a split by columns.
import { InputError } from '../../../agent/base/errors.js';
import { listSome, quote } from '../../../agent/base/wording.js';
import { columnsIn } from '../../../agent/formula/arithmetic.js';
import { designOf } from '../../../agent/formula/design.js';
import { textOf } from '../../../agent/formula/expression.js';
import type { Levels } from '../../../agent/formula/levels.js';
import type { Terms } from '../../../agent/formula/terms.js';
import { hasColumn, hintsOf, type Site } from './sites.js';

type Term = readonly number[];

/** A site's part of the formula. */
export interface Share {
  readonly site: Site;
  readonly terms: Term[];
  hasResponse: boolean;
}

export function columnsOf({ variables }: Terms, term: Term): string[] {
  return [...new Set(term.flatMap((variable) => columnsIn(variables[variable])))];
}

function termText({ variables }: Terms, term: Term): string {
  return term.map((variable) => textOf(variables[variable])).join(':');
}

/** A term goes to the first file that has its columns, or to one that has an interaction of it. */
export function shareTerms(whole: Terms, sites: readonly Site[]): Share[] {
  const shares = sites.map((site): Share => ({ site, terms: [], hasResponse: false }));
  const holdersOf = (term: Term): Share[] => {
    const columns = columnsOf(whole, term);
    const holders = shares.filter(({ site }) => columns.every((name) => hasColumn(site, name)));
    if (holders.length === 0) throw unheld(termText(whole, term), columns, sites);
    return holders;
  };
  holdersOf([0])[0].hasResponse = true;
  for (const term of whole.terms.toReversed()) {
    const holders = holdersOf(term);
    const isWithin = (other: Term) => term.every((variable) => other.includes(variable));
    (holders.find(({ terms }) => terms.some(isWithin)) ?? holders[0]).terms.unshift(term);
  }
  const idle = shares.find(({ terms, hasResponse }) => terms.length === 0 && !hasResponse);
  if (!idle) return shares;
  throw new InputError(
    `${idle.site.file.name} has no column of the formula that the other files lack. Leave it out; or, if the files hold the same columns of different rows, leave out --key.${hintsOf([idle.site])}`,
  );
}

function unheld(term: string, columns: readonly string[], sites: readonly Site[]): InputError {
  const fileOf = (name: string) => sites.find((site) => hasColumn(site, name))?.file.name;
  const absent = columns.find((name) => fileOf(name) === undefined);
  if (absent !== undefined) {
    const names = sites.flatMap((site) => [...site.names]);
    return new InputError(
      `no file has the column ${quote(absent)}: they have ${listSome([...new Set(names)].map(quote), 20)}. Correct --formula.${hintsOf(sites)}`,
    );
  }
  const places = columns.map((name) => `${quote(name)} is in ${fileOf(name)}`);
  return new InputError(
    `the term ${quote(term)} needs more than one file: ${listSome(places)}. A site computes a term from its own columns alone, so remove it from --formula, or give one site all its columns.`,
  );
}

/** Together they make the unknowns of `formula`, which `whole` is the expansion of. */
export function formulasOf(
  shares: readonly Share[],
  formula: string,
  whole: Terms,
  levels: Levels,
): string[] {
  const pooled = designOf(formula, levels);
  const isCategorical = (term: Term) => term.some((variable) => pooled.variables[variable].levels);
  // With no intercept one category keeps its baseline, and a 0 would give each block its own.
  const first = whole.terms.find(isCategorical);
  const keeper =
    shares.find(({ hasResponse, terms }) => hasResponse && terms.some(isCategorical)) ??
    shares.find(({ terms }) => first && terms.includes(first));
  const formulas = shares.map((share) => {
    const terms = share.terms.map((term) => termText(whole, term));
    if (!pooled.intercept && (share.hasResponse || share === keeper)) terms.unshift('0');
    const response = share.hasResponse ? `${termText(whole, [0])} ` : '';
    return `${response}~ ${terms.join(' + ') || '1'}`;
  });
  const count = formulas.reduce((sum, own) => sum + designOf(own, levels).unknowns.length, 0);
  if (count === pooled.unknowns.length) return formulas;
  throw new InputError(
    "--formula cannot be cut by files, as an interaction's lower terms would lie in another file. Keep each column in one file only.",
  );
}
