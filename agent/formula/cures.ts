// What to write in place of the syntax that users bring from elsewhere.

const DECLARE_LEVELS =
  "Write the column's bare name, and declare its values under levels, or with init's --categorical.";
export const ADD_COLUMN = 'Add it to the data as a column.';
export const NAME_IN_BACKTICKS = 'Put a name in backticks, as in `body mass`.';
export const NO_RANDOM_EFFECTS =
  'There are no random effects. For an effect of each group, declare its levels; for errors that allow for groups, set cluster.';

/** What users bring from R and from patsy, with the way to write it here. */
export const CURES: readonly (readonly [RegExp, string])[] = [
  [/^(factor|as\.factor|ordered|relevel|C)\($/, DECLARE_LEVELS],
  [/^poly\($/, 'Write the powers out, as in x + I(x^2).'],
  [/^(ns|bs|s|pspline)\($/, 'A spline is rcs(), with its knots, as in rcs(age, c(30, 50, 70)).'],
  [/^cluster\($/, 'Name the column in the setting cluster.'],
  [/^ifelse\($/, 'A comparison counts as 0 or 1, as in I((age > 60) * dose).'],
  [/^scale\($/, 'No site knows the pooled mean. Give the numbers, as in I((x - 50)/10).'],
  [/^(ln|Log|LOG|np\.log)\($/, 'The natural logarithm is log().'],
  [/^Q\($/, 'Put the name in backticks.'],
  [/^\.$/, "The sites' other columns are not public, so name each one."],
  [/^\|$/, NO_RANDOM_EFFECTS],
  [/^%in%$/, 'Write a:b.'],
  [/^,$/, 'A function takes one value, and a decimal mark is a point. See log2() and log10().'],
  [/^([<>]=?|[=!]=|&)$/, 'Put a comparison in I(), as in I(age >= 65), and join two with & or |.'],
  [/^=$/, 'Put ~ after the response, as in y ~ x. To compare, write ==. Arguments take no names.'],
  [/^["']/, NAME_IN_BACKTICKS],
];

/** What users may wrongly write in an equation, with the way to write it here. */
export const EQUATION_CURES: typeof CURES = [
  [/^(ln|Log|LOG|np\.log)\($/, 'The natural logarithm is log().'],
  [/^pow\($/, 'Write a^b.'],
  [/^arc(sin|cos|tan|tan2)\($/, 'Write asin(), acos(), atan() or atan2().'],
  [/^,$/, 'A decimal mark is a point. Only atan2() and hypot() take several values.'],
  [/^==?$/, 'Put ~ between the observation and its model, as in d ~ z[to] - z[from].'],
  [/^([<>]=?|!=|&|\|)$/, 'For a comparison, add a column of 0 and 1 to the data.'],
  [/^:$/, 'To multiply, write *.'],
  [/^["']/, `${NAME_IN_BACKTICKS} An id comes from a column.`],
];
