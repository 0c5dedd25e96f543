export const NO_PARENT = -1;
/** Up to this width a front costs more to set up than to factor, so smaller ones are merged. */
const SMALL_FRONT = 24;
/** A front also joins its parent if it already has this share of the parent's columns. */
const MERGING_OVERLAP = 0.95;

/** Groups of columns, each before its parent. */
export interface GroupTree {
  readonly parents: Int32Array;
  readonly sizes: Int32Array;
  /** How many later columns a group's rows of R reach. */
  readonly borders: Int32Array;
}

export interface Fronts {
  /** The front of each group. Fronts are numbered in postorder. */
  readonly frontOf: Int32Array;
  readonly parents: Int32Array;
}

/** Joins groups into fronts, where that adds few zeros to R. Overwrites the tree. */
export function mergeGroups({ parents, sizes, borders }: GroupTree, kept: Int32Array): Fronts {
  const isMerged = new Uint8Array(parents.length);
  const merge = (group: number, into: number): void => {
    parents[group] = into;
    sizes[into] += sizes[group];
    isMerged[group] = 1;
  };
  const widthOf = (group: number): number => sizes[group] + borders[group];
  /** For each parent, at its number + 1 so that the roots have a place: its last small child. */
  const lastSmall = new Int32Array(parents.length + 1).fill(-1);
  for (let group = 0; group < parents.length; group++) {
    const parent = parents[group];
    if (parent !== NO_PARENT && kept[group] === kept[parent]) {
      const width = widthOf(parent);
      if (sizes[group] + width <= SMALL_FRONT || borders[group] >= MERGING_OVERLAP * width) {
        merge(group, parent);
        continue;
      }
    }
    // Kept siblings stay apart: rounding would fill in the zeros between them in the remainder.
    if (kept[group] || widthOf(group) >= SMALL_FRONT) continue;
    const sibling = lastSmall[parent - NO_PARENT];
    lastSmall[parent - NO_PARENT] = group;
    if (sibling < 0 || widthOf(sibling) + widthOf(group) > SMALL_FRONT) continue;
    merge(sibling, group);
    borders[group] += borders[sibling];
  }
  return numberFronts(parents, isMerged);
}

function numberFronts(parents: Int32Array, isMerged: Uint8Array): Fronts {
  /** The number of fronts in each group's subtree. */
  const counts = new Int32Array(parents.length);
  let unnumbered = 0;
  for (let group = 0; group < parents.length; group++) {
    counts[group] += 1 - isMerged[group];
    if (parents[group] === NO_PARENT) unnumbered += counts[group];
    else counts[parents[group]] += counts[group];
  }

  // From the top down, each subtree takes the highest numbers that its parent has left.
  const frontOf = new Int32Array(parents.length);
  const frontParents = new Int32Array(unnumbered);
  const nextFree = new Int32Array(parents.length);
  for (let group = parents.length - 1; group >= 0; group--) {
    const parent = parents[group];
    const highest = parent === NO_PARENT ? unnumbered - 1 : nextFree[parent];
    if (parent === NO_PARENT) unnumbered -= counts[group];
    else nextFree[parent] -= counts[group];
    nextFree[group] = isMerged[group] ? highest : highest - 1;
    frontOf[group] = isMerged[group] ? frontOf[parent] : highest;
    if (!isMerged[group]) frontParents[highest] = parent === NO_PARENT ? parent : frontOf[parent];
  }
  return { frontOf, parents: frontParents };
}
