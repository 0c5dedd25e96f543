import { InputError } from '../base/errors.js';
import { type GroupTree, NO_PARENT } from './merge-groups.js';
import type { SparseMatrix } from './sparse-matrix.js';

/** 8 GB for R, and Q is usually larger still. A grid of 250,000 unknowns needs about 1% of this. */
const MOST_ENTRIES_IN_R = 1e9;

/**
 * Refuses at once a factorisation that would run for hours and then out of memory.
 * `leaders` has the group at which each row enters, or −1.
 */
export function checkFill(matrix: SparseMatrix, tree: GroupTree, leaders: Int32Array): void {
  const entries = countEntries(tree, leaders);
  if (entries <= MOST_ENTRIES_IN_R) return;
  let longest = 0;
  for (let row = 0; row < matrix.rowCount; row++) {
    longest = Math.max(longest, matrix.rowStarts[row + 1] - matrix.rowStarts[row]);
  }
  const gigabytes = Math.round((Float64Array.BYTES_PER_ELEMENT * entries) / 1e9);
  throw new InputError(
    `one agent's equations in ${matrix.columnCount} unknowns would take over ${gigabytes} GB to ` +
      `factor. The longest has ${longest} unknowns, and an equation ties all its unknowns to each ` +
      'other. Shorten such equations (fix one point in place of a sum over all points, say), or ' +
      'split the unknowns among more agents.',
  );
}

/** The entries of R. A group has no more rows of R than come to it, so a wide matrix stays cheap. */
function countEntries({ parents, sizes, borders }: GroupTree, leaders: Int32Array): number {
  const rows = new Int32Array(parents.length);
  for (let row = 0; row < leaders.length; row++) if (leaders[row] >= 0) rows[leaders[row]]++;
  let entries = 0;
  for (let group = 0; group < parents.length; group++) {
    const rank = Math.min(rows[group], sizes[group]);
    entries += rank * (sizes[group] + borders[group] - (rank - 1) / 2);
    if (parents[group] === NO_PARENT) continue;
    rows[parents[group]] += Math.min(rows[group] - rank, borders[group]);
  }
  return entries;
}
