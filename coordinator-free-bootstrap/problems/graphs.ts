import type { Link } from './problem.js';

export function lineLinks(ids: readonly string[]): Link[] {
  return ids.slice(1).map((id, k) => [ids[k], id]);
}

export function ringLinks(ids: readonly string[]): Link[] {
  return lineLinks(ids.length > 2 ? [...ids, ids[0]] : ids);
}

/** The first agent is the hub. */
export function starLinks(ids: readonly string[]): Link[] {
  return ids.slice(1).map((id) => [ids[0], id]);
}

/** The agents stand in rows of `width`, of which the last may be short. */
export function gridLinks(ids: readonly string[], width: number): Link[] {
  const links: Link[] = [];
  ids.forEach((id, k) => {
    if ((k + 1) % width !== 0 && k + 1 < ids.length) links.push([id, ids[k + 1]]);
    if (k + width < ids.length) links.push([id, ids[k + width]]);
  });
  return links;
}
