// What a fit of equations says of the ids that index its unknowns.

/** The standard ellipse: its half-axes, and the degrees from the first name's axis towards the second's. */
export type Ellipse = readonly [semiMajor: number, semiMinor: number, angle: number];

/** What `points.csv` needs beside the solution and its standard errors. */
export interface Points {
  /** The indexed names, such as x and y. */
  readonly names: readonly string[];
  /** The fixed values that the equations use, by such names as `x[A]`. */
  readonly fixed: Readonly<Record<string, number>>;
  /** By id, in the plane of x and y, or else of the first two names. Only with standard errors. */
  readonly ellipses?: Readonly<Record<string, Ellipse>>;
}

/** The ids that a site's equations use, and how many of them another site's use too. */
export interface PointCounts {
  readonly used: number;
  readonly shared: number;
}
