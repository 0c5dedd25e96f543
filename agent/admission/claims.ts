// What agents say of the coordinates of a point, how that is merged, and what it adds up to.

import { areSame } from './own-points.js';

/** A value that some agent gives. Of several, the one with the lowest precedence number stands. */
export type Statement = readonly [precedence: number, value: number];

/** What the agents of a subtree, or in the end all of them, say of one coordinate. */
export type Claim = {
  /** The agents whose equations use it, in rising order. */
  readonly users: readonly number[];
  readonly start?: Statement;
  readonly last?: Statement;
  /** A fixed value's precedence is its agent's number. The rival is a fixed value that differs from it. */
  readonly fixed?: Statement;
  readonly rival?: Statement;
  /** The highest `Role` that any file gives it. */
  readonly role?: number;
};

/** The unknowns that exactly these agents hold. */
export type GroupSize = readonly [holders: readonly number[], size: number];

export type Census = {
  readonly sizes: readonly GroupSize[];
  /** Whether any agent has a last answer, and whether a point of a network's file lacks a start. */
  readonly hasAnswer: boolean;
  readonly lacksStart: boolean;
  /** The coordinates that a network's file wants adjusted, and that no equation uses. */
  readonly unobservedCount: number;
};

export function mergeClaims(one: Claim, other: Claim): Claim {
  const inOrder = (...statements: (Statement | undefined)[]) =>
    statements.filter((statement) => statement !== undefined).sort(([a], [b]) => a - b);
  const [fixed, ...others] = inOrder(one.fixed, one.rival, other.fixed, other.rival);
  return {
    users: [...one.users, ...other.users].sort((a, b) => a - b),
    start: inOrder(one.start, other.start)[0],
    last: inOrder(one.last, other.last)[0],
    fixed,
    rival: others.find(([, value]) => !areSame(value, fixed[1])),
    role: Math.max(one.role ?? 0, other.role ?? 0) || undefined,
  };
}

export const isUnobserved = ({ users, fixed, role }: Claim): boolean =>
  users.length === 0 && !fixed && role !== undefined;

/** Counts the points on which every word has been heard. */
export class Tally {
  private readonly groups = new Map<string, [holders: readonly number[], size: number]>();
  private lacksStart = false;
  private unobservedCount = 0;

  constructor(private hasAnswer: boolean) {}

  /** A coordinate is an unknown if some equation uses it, and no table fixes it. */
  addPoint(claims: readonly Claim[]): void {
    for (const claim of claims) {
      const { users, fixed, role, start } = claim;
      if (isUnobserved(claim)) this.unobservedCount++;
      if (users.length === 0 || fixed) continue;
      this.addGroup(users, 1);
      this.lacksStart ||= role !== undefined && !start;
    }
  }

  addSubtree({ sizes, hasAnswer, lacksStart, unobservedCount }: Census): void {
    for (const [holders, size] of sizes) this.addGroup(holders, size);
    this.hasAnswer ||= hasAnswer;
    this.lacksStart ||= lacksStart;
    this.unobservedCount += unobservedCount;
  }

  census(): Census {
    const { groups, hasAnswer, lacksStart, unobservedCount } = this;
    return { sizes: [...groups.values()], hasAnswer, lacksStart, unobservedCount };
  }

  private addGroup(holders: readonly number[], size: number): void {
    const group = this.groups.get(holders.join());
    if (group) group[1] += size;
    else this.groups.set(holders.join(), [holders, size]);
  }
}
