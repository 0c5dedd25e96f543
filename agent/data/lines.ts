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
  let decoder: Decoder | undefined;
  let unfinished = '';
  let returns = '';
  let lineCount = 0;
  const takeLines = (text: string): string[] => {
    refuseBinary(text, file.name);
    const lines = text.includes('\r') ? text.split(LINE_END) : text.split('\n');
    const isStart = lineCount === 0 && unfinished === '';
    lines[0] = isStart ? lines[0].replace(/^\uFEFF/, '') : unfinished + lines[0];
    if (lines[0].length > MAX_LINE_LENGTH) {
      const problem = `it is longer than the limit of ${MAX_LINE_LENGTH} characters.`;
      throw errorAt(file, lineCount + 1, `${problem} Put each row on a line of its own.`);
    }
    unfinished = lines.pop() ?? '';
    lineCount += lines.length;
    return lines;
  };
  for await (const chunk of readBytes(file)) {
    decoder ??= await createDecoder(chunk, file.name, file.encoding, file.notes);
    const text = returns + (await decoder.write(chunk));
    // The LF that belongs to these may come with the next chunk.
    returns = text.slice(-2).match(/\r+$/)?.[0] ?? '';
    yield takeLines(text.slice(0, text.length - returns.length));
  }
  const lines = takeLines(returns + ((await decoder?.end()) ?? ''));
  yield [...lines, unfinished.endsWith(END_OF_FILE) ? unfinished.slice(0, -1) : unfinished];
}
