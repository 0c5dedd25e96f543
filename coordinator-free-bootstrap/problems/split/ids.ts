/** Leaves room, within the limit on an id, for the numbers that are added to it. */
const STEM_LENGTH = 48;

/** Folders that other commands put beside the agents', and names that Windows keeps for devices. */
const RESERVED = /^(results|keys|con|prn|aux|nul|com\d|lpt\d)$/;

/** A value as the start of an id: `General Motors` gives `General-Motors`, and 1935 `year-1935`. */
export function stemOf(column: string, value: string): string {
  const words = /^[^\p{L}]*$/u.test(value) ? `${column} ${value}` : value;
  const stem = words
    .normalize()
    .replace(/[^\p{L}\p{M}\p{N}_]+/gu, '-')
    .replace(/^-/, '')
    .slice(0, STEM_LENGTH)
    .replace(/[-\p{Cs}]+$/u, '');
  return stem || 'group';
}

/** Adds numbers until the ids name different folders, even where case is ignored. */
export function distinctIds(stems: readonly string[]): string[] {
  const taken = new Set<string>();
  return stems.map((stem) => {
    for (let use = 1; ; use++) {
      const id = use > 1 ? `${stem}_${use}` : stem;
      const folder = id.toLowerCase();
      if (taken.has(folder) || RESERVED.test(folder)) continue;
      taken.add(folder);
      return id;
    }
  });
}
