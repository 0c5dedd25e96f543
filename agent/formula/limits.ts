// Every agent expands every formula of the topology, so each bound also limits its start-up time.

/** Characters in a formula or an equation: room for 2,000 terms with long names. */
export const MAX_FORMULA_LENGTH = 65_536;
/** Brackets, signs and powers within one another. The parser recurses on these alone. */
export const MAX_FORMULA_NESTING = 32;
/** Terms of a formula, with `*` and `^` expanded. Eleven variables joined by `*` would make 2,047. */
export const MAX_TERMS = 2000;
/** Variables in one interaction. Models seldom have more than four. */
export const MAX_TERM_ORDER = 16;
/** Pairs of terms that are multiplied to expand a formula, most of which may turn out to be repeats. */
export const MAX_TERM_PRODUCTS = 200_000;
/** Unknowns of one formula, with its levels expanded. */
export const MAX_FORMULA_UNKNOWNS = 100_000;
/** Characters in an unknown's name, which repeats those of its variables and levels. */
export const MAX_UNKNOWN_LENGTH = 1000;

/** Equations for each row of one block. A pose in three dimensions has 6. */
export const MAX_EQUATIONS = 32;
/** Distinct unknowns in one block's equations, each of which is an entry in every row. */
export const MAX_EQUATION_UNKNOWNS = 2000;
