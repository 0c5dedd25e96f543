/** The quarters of a grid, whose first row is the northmost. */
export const ZONES = ['north-west', 'north-east', 'south-west', 'south-east'];

/** A position in `ZONES`. */
export function zoneOf(row: number, column: number, rows: number, columns: number): number {
  return (row < rows >> 1 ? 0 : 2) + (column < columns >> 1 ? 0 : 1);
}
