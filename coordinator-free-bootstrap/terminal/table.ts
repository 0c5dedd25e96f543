/** Indented lines in which the cells of each column start one under another. */
export function tabulate(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, cell.length);
    });
  }
  const padded = (cell: string, column: number) => cell.padEnd(widths[column]);
  return rows.map((row) => `  ${row.map(padded).join('  ')}`.trimEnd());
}
