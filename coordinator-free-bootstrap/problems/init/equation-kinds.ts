// Which of the equations each file's rows state: all those whose columns it has.
import { InputError } from '../../../agent/base/errors.js';
import { listSome, quote } from '../../../agent/base/wording.js';
import { EquationError, parseEquations } from '../../../agent/formula/equations.js';
import { isLinear } from '../../../agent/formula/tape.js';
import { hasColumn, type Site } from './sites.js';

export interface StatedEquation {
  readonly text: string;
  readonly observed: string;
  readonly columns: readonly string[];
  readonly indexedNames: readonly string[];
  readonly isLinear: boolean;
}

/** Files that state the same equations. */
export interface Kind {
  readonly equations: readonly StatedEquation[];
  readonly sites: Site[];
}

export function stateEquations(
  texts: readonly string[],
  started: ReadonlySet<string>,
): StatedEquation[] {
  const parse = (some: readonly string[], plain: ReadonlySet<string>) => {
    try {
      const list = parseEquations(some, plain);
      const indexed = list.unknowns.filter(({ idColumn }) => idColumn !== undefined);
      return { ...list, indexedNames: indexed.map(({ name }) => name) };
    } catch (error) {
      if (!(error instanceof EquationError)) throw error;
      const problem = error.message.replace(
        /under start, such as .*?\}/,
        'in --start, such as b1=1',
      );
      throw new InputError(`in --equation ${quote(some[error.equation])}, ${problem}`);
    }
  };
  // The start of a name that any equation indexes is a default, and makes no plain unknown.
  const indexed = parse(texts, started).indexedNames;
  const plain = new Set([...started].filter((name) => !indexed.includes(name)));
  return texts.map((text) => {
    const { equations, numberColumns, idColumns, indexedNames } = parse([text], plain);
    const [{ sides, tape }] = equations;
    const columns = [...numberColumns, ...idColumns];
    return { text, observed: sides[0], columns, indexedNames, isLinear: isLinear(tape) };
  });
}

export function lackingColumn(site: Site, { columns }: StatedEquation): string | undefined {
  return columns.find((name) => !hasColumn(site, name));
}

export function kindsOf(sites: readonly Site[], equations: readonly StatedEquation[]): Kind[] {
  if (sites.length === 0) {
    throw new InputError(
      `no file has the columns of ${quote(equations[0].text)}. Name the files of observations too, before the flags.`,
    );
  }
  const kinds: Kind[] = [];
  for (const site of sites) {
    const own = equations.filter((equation) => !lackingColumn(site, equation));
    if (own.length === 0) throw lacks(site, equations);
    const kind = kinds.find((other) => own.some((one) => other.equations.includes(one)));
    if (!kind) {
      kinds.push({ equations: own, sites: [site] });
      continue;
    }
    // Part of another file's list is as a rule a slip in a heading, which would lose observations.
    for (const member of [site, kind.sites[0]]) {
      const unstated = [...own, ...kind.equations].filter((one) => lackingColumn(member, one));
      if (unstated.length > 0) throw lacks(member, unstated);
    }
    kind.sites.push(site);
  }
  const unused = equations.filter((one) => !kinds.some((kind) => kind.equations.includes(one)));
  if (unused.length > 0) throw lacks(sites[0], unused);
  return kinds;
}

/** Names what is lacking for the equation that the file comes nearest to. */
function lacks(site: Site, equations: readonly StatedEquation[]): InputError {
  const [{ text, lacking }] = equations
    .map(({ text, columns }) => ({
      text,
      lacking: columns.filter((name) => !hasColumn(site, name)),
    }))
    .sort((a, b) => a.lacking.length - b.lacking.length);
  return new InputError(
    `${site.file.name} has no column ${quote(lacking[0])} for ${quote(text)}: it has ${listSome(site.headings.map(quote))}. Correct the name; or, if it is an unknown, give it a value in --start.`,
  );
}
