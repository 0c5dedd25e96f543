// Which of the equations each file's rows state: all those whose columns it has.
import { InputError } from '../../../agent/base/errors.js';
import { listSome, nearest, quote } from '../../../agent/base/wording.js';
import {
  EquationError,
  INDEX_IS_A_COLUMN,
  parseEquations,
} from '../../../agent/formula/equations.js';
import { isLinear } from '../../../agent/formula/tape.js';
import { hasColumn, hintsOf, type Site } from './sites.js';

export interface StatedEquation {
  readonly text: string;
  readonly columns: readonly string[];
  readonly idColumns: readonly string[];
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
    const [{ tape }] = equations;
    const columns = [...numberColumns, ...idColumns];
    return { text, columns, idColumns, indexedNames, isLinear: isLinear(tape) };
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
    if (own.length === 0) throw lacks([site], equations);
    const kind = kinds.find((other) => own.some((one) => other.equations.includes(one)));
    if (!kind) {
      kinds.push({ equations: own, sites: [site] });
      continue;
    }
    // Part of another file's list is as a rule a slip in a heading, which would lose observations.
    for (const member of [site, kind.sites[0]]) {
      const unstated = [...own, ...kind.equations].filter((one) => lackingColumn(member, one));
      if (unstated.length > 0) throw lacks([member], unstated);
    }
    kind.sites.push(site);
  }
  const unused = equations.filter((one) => !kinds.some((kind) => kind.equations.includes(one)));
  if (unused.length > 0) throw lacks(sites, unused, equations);
  return kinds;
}

/**
 * Names what is lacking where a file comes nearest to one of `wanted`. Of files that lack as much, it
 * takes the one with the likeliest slip: a heading that none of `all` reads, and that is like the name.
 */
function lacks(
  sites: readonly Site[],
  wanted: readonly StatedEquation[],
  all = wanted,
): InputError {
  const gaps = sites
    .flatMap((site) =>
      wanted.map((equation) => ({
        site,
        equation,
        lacking: equation.columns.filter((name) => !hasColumn(site, name)),
      })),
    )
    .sort((a, b) => a.lacking.length - b.lacking.length);
  const [{ equation, lacking: fewest }] = gaps;
  const rivals = gaps.filter(
    (gap) => gap.equation === equation && gap.lacking.length === fewest.length,
  );
  const read = new Set(all.flatMap(({ columns }) => columns));
  const spare = rivals.flatMap(({ site }) => site.headings).filter((name) => !read.has(name));
  const slip = nearest(fewest[0], spare);
  const {
    site,
    lacking: [name],
  } = rivals.find((gap) => gap.site.headings.some((heading) => heading === slip)) ?? rivals[0];
  const cure = equation.idColumns.includes(name)
    ? `Correct the name. ${INDEX_IS_A_COLUMN}`
    : 'Correct the name; or, if it is an unknown, give it a value in --start.';
  return new InputError(
    `${site.file.name} has no column ${quote(name)} for ${quote(equation.text)}: it has ${listSome(site.headings.map(quote))}. ${cure}${hintsOf([site])}`,
  );
}
