import { createDecoder, type Decoder, refuseBinary } from '../base/decoding.js';
import { readBytes } from './bytes.js';
import { type DataFile, errorAt } from './data-file.js';
import { MAX_LINE_LENGTH } from './limits.js';

/** Python's csv module writes CR CR LF on Windows, which is one line end. */
const LINE_END = /\r\r\n|\r\n|\r|\n/;

/** What DOS programs put at the end of a file. */
const END_OF_FILE = '\x1a';

/** The lines of a text file, in batches between which the event loop runs. */
export async function* readLines(file: DataFile): AsyncGenerator<string[]> {
  let lineCount = 0;
  for await (const text of readText(file, () => lineCount)) {
    const lines = linesOf(text);
    lineCount += lines.length;
    yield lines;
  }
}

/** Takes a piece that `readText` gave. */
export function linesOf(text: string): string[] {
  const lines = text.includes('\r') ? text.split(LINE_END) : text.split('\n');
  lines.pop();
  return lines;
}

/** The first line of such a piece, and the rest. */
export function splitFirstLine(text: string): [line: string, rest: string] {
  const { index, 0: end } = LINE_END.exec(text) as RegExpExecArray;
  return [text.slice(0, index), text.slice(index + end.length)];
}

/** A text file in pieces of whole lines, each with its line end. The caller counts the lines. */
export async function* readText(file: DataFile, linesSoFar: () => number): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let unfinished = '';
  let returns = '';
  let isStart = true;
  const takeLines = (decoded: string): string => {
    refuseBinary(decoded, file.name);
    const text = isStart ? decoded.replace(/^\uFEFF/, '') : decoded;
    isStart &&= text === '';
    if (unfinished.length + text.search(/[\r\n]|$/) > MAX_LINE_LENGTH) {
      const problem = `it is longer than the limit of ${MAX_LINE_LENGTH} characters.`;
      throw errorAt(file, linesSoFar() + 1, `${problem} Put each row on a line of its own.`);
    }
    let cut = text.length;
    while (cut > 0 && text[cut - 1] !== '\n' && text[cut - 1] !== '\r') cut--;
    const whole = cut > 0 ? unfinished + text.slice(0, cut) : '';
    unfinished = cut > 0 ? text.slice(cut) : unfinished + text;
    return whole;
  };
  for await (const chunk of readBytes(file)) {
    decoder ??= await createDecoder(chunk, file.name, file.encoding, file.notes);
    const text = returns + (await decoder.write(chunk));
    // The LF that belongs to these may come with the next chunk.
    returns = text.slice(-2).match(/\r+$/)?.[0] ?? '';
    yield takeLines(text.slice(0, text.length - returns.length));
  }
  const whole = takeLines(returns + ((await decoder?.end()) ?? ''));
  // An LF would join a CR before it, if the last line is empty.
  yield `${whole}${unfinished.endsWith(END_OF_FILE) ? unfinished.slice(0, -1) : unfinished}\r`;
}
