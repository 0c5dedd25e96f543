/** Spreadsheets run a cell that begins so as a formula, even in quotes. */
const FORMULA = /^(\s*[=+\-@]|[\t\r\n])/;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** A cell of a CSV file that stays text, whatever opens it. */
export function textCell(name: string): string {
  const text = FORMULA.test(name) && !NUMBER.test(name) ? `'${name}` : name;
  // Where the list separator is a semicolon, what follows one would begin a cell.
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
