/** Prints rows as they come, under fixed headings. The first column is text, the rest are figures. */
export function startTable(headings: string[], firstWidth: number) {
  const widths = headings.map((heading) => Math.max(heading.length, 8));
  const print = ([name, ...figures]: (string | number)[], verdict = '') =>
    console.log(
      [
        String(name).padEnd(firstWidth),
        ...figures.map((figure, k) => String(figure).padStart(widths[k + 1])),
        verdict,
      ]
        .join('  ')
        .trimEnd(),
    );
  print(headings);
  return {
    /** A row with faults fails the script. */
    add(cells: (string | number)[], faults: string[]) {
      print(cells, faults.length > 0 ? `FAILED: ${faults.join('; ')}` : 'ok');
      if (faults.length > 0) process.exitCode = 1;
    },
  };
}
