import type { Answer } from '../network/controls.js';

/** Who is in: the answers of all the agents that can reach each other, in the order of their ids. */
export type View = readonly Answer[];

/** The agents that the answers know by two incarnations. No view can be complete with them. */
export function contestedIn(answers: Iterable<Answer>): string[] {
  const known = new Map<string, string>();
  const contested = new Set<string>();
  for (const { links } of answers) {
    for (const [id, incarnation] of links) {
      if ((known.get(id) ?? incarnation) !== incarnation) contested.add(id);
      known.set(id, incarnation);
    }
  }
  return [...contested];
}

/** The view; undefined until every agent named in an answer has answered, and names that one back. */
export function completeView(answers: ReadonlyMap<string, Answer>, self: string): View | undefined {
  const members = new Set([answers.get(self) as Answer]);
  for (const member of members) {
    for (const [id, incarnation] of member.links) {
      const other = answers.get(id);
      if (other?.incarnation !== incarnation) return undefined;
      if (!other.links.some(([, named]) => named === member.incarnation)) return undefined;
      members.add(other);
    }
  }
  return [...members].sort((a, b) => (a.id < b.id ? -1 : 1));
}
