/** A path as one word of a command that the user may paste, and never as a flag. */
export function shellWord(path: string): string {
  const word = path.startsWith('-') ? `./${path}` : path;
  // On Windows, cmd knows no single quotes.
  if (process.platform === 'win32' && !/[$%`"]/.test(word)) {
    return /^[\w.:\\/-]+$/.test(word) ? word : `"${word}"`;
  }
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
