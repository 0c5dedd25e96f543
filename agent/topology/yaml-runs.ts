// The YAML library spends about 15 µs and 2 kB on each item of a list, which is seconds and
// gigabytes for a large network's unknowns. So long runs of simple items are taken out of the text
// before it is parsed, and put back behind their first item. Whether that item really stands in a
// list, and not in a comment or a string, is for the parser to say: see `parseYaml`.

interface Run {
  /** Whether the items stand between brackets, or each on a line after a dash. */
  readonly isFlow: boolean;
  /** The items after the first, each with its offset in the whole text. */
  rest(): Iterable<readonly [item: string, offset: number]>;
}

export interface ShortenedText {
  readonly text: string;
  /** By the offset in `text` of the first item. */
  readonly runs: Map<number, Run>;
  /** From an offset in `text` to the one in the whole text. */
  wholeOffset(offset: number): number;
}

/**
 * The items in a run. Fewer are not worth taking out, and more are split so that the match needs
 * little stack.
 */
const RUN_LENGTH = '{16,4096}';
const LETTER = String.raw`\w\u00c0-\ud7ff`;
const ITEM = String.raw`(?:[${LETTER}](?:[${LETTER}. -]{0,200}[${LETTER}])?|"[^"\\\n]{1,200}"|'[^'\n]{1,200}')`;
const FLOW = String.raw`([[,][ \n]*)(${ITEM})((?:,[ \n]*${ITEM})${RUN_LENGTH})(?=[ \n]*[,\]])`;
const BLOCK = String.raw`(\n *- )(${ITEM})((?:\4${ITEM})${RUN_LENGTH})(?=\4)`;

export function unshortened(text: string): ShortenedText {
  return { text, runs: new Map(), wholeOffset: (offset) => offset };
}

export function takeOutRuns(whole: string): ShortenedText {
  const runs = new Map<number, Run>();
  /** From each offset on, how many characters have been taken out. */
  const cuts = [{ offset: 0, removed: 0 }];
  let text = '';
  let done = 0;
  for (const match of whole.matchAll(new RegExp(`${FLOW}|${BLOCK}`, 'g'))) {
    const isFlow = match[1] !== undefined;
    const [opening, first, rest] = match.slice(isFlow ? 1 : 4);
    const start = match.index + opening.length + first.length;
    text += whole.slice(done, start);
    done = start + rest.length;
    runs.set(text.length - first.length, { isFlow, rest: () => itemsOf(rest, start) });
    cuts.push({ offset: text.length, removed: done - text.length });
  }
  return {
    text: text + whole.slice(done),
    runs,
    wholeOffset(offset) {
      let [low, high] = [0, cuts.length];
      while (high - low > 1) {
        const middle = (low + high) >>> 1;
        if (cuts[middle].offset <= offset) low = middle;
        else high = middle;
      }
      return offset + cuts[low].removed;
    },
  };
}

function* itemsOf(text: string, start: number): Generator<readonly [string, number]> {
  for (const { 0: item, index } of text.matchAll(new RegExp(ITEM, 'g'))) {
    yield [item[0] === '"' || item[0] === "'" ? item.slice(1, -1) : item, start + index];
  }
}
