// Joins poses into paths. A result does not say who drove where, only who uses which poses.
import { NO_SITE } from './scene.js';

/** Those that are whole numbers, rising. They may have 64 bits, which a double would round. */
export function inPathOrder(ids: readonly string[]): string[] {
  return ids
    .filter((id) => /^-?\d+$/.test(id))
    .map((id) => ({ id, rank: BigInt(id) }))
    .sort((a, b) => Number(a.rank - b.rank))
    .map(({ id }) => id);
}

/**
 * For each pose, the site whose path goes on to the next. A robot that closes loops also holds short
 * stretches of others' paths, so a step goes to the site with the longest unbroken stretch over it.
 */
export function stepsOf(
  poses: readonly string[],
  holders: readonly (readonly number[])[],
): number[] {
  const goesOn = (pose: number, site: number): boolean =>
    pose >= 0 &&
    pose + 1 < poses.length &&
    holders[pose].includes(site) &&
    holders[pose + 1].includes(site) &&
    BigInt(poses[pose + 1]) - BigInt(poses[pose]) === 1n;
  const steps = poses.map(() => NO_SITE);
  const longest = poses.map(() => 0);
  for (const first of poses.keys()) {
    for (const site of holders[first]) {
      if (goesOn(first - 1, site)) continue;
      let last = first;
      while (goesOn(last, site)) last++;
      for (let pose = first; pose < last; pose++) {
        if (last - first > longest[pose]) [steps[pose], longest[pose]] = [site, last - first];
      }
    }
  }
  return steps;
}
