import { isAscii, isUtf8 } from 'node:buffer';
import { InputError } from './errors.js';
import { quote } from './wording.js';

/** Turns a file's bytes into text, piece by piece. */
export interface Decoder {
  write(bytes: Buffer): string | Promise<string>;
  end(): string | undefined | Promise<string>;
}

/** In hexadecimal. UTF-32's comes first because it begins with UTF-16's. */
const BYTE_ORDER_MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/** Enough bytes to tell UTF-16 by its zeros. */
const SNIFF_BYTES = 512;

/** The longest character in UTF-8. */
const CHARACTER_BYTES = 4;

const LINE_FEED = 0x0a;
const RETURN = 0x0d;

/** The text of a whole file, without its byte-order mark. `file` names it in messages. */
export async function decodeText(
  bytes: Uint8Array,
  file: string,
  encoding?: string,
): Promise<string> {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const decoder = await createDecoder(buffer, file, encoding);
  const text = (await decoder.write(buffer)) + ((await decoder.end()) ?? '');
  refuseBinary(text, file);
  return text.replace(/^\uFEFF/, '');
}

/** A byte-order mark in `head` decides, then the stated `encoding`, then the bytes themselves. */
export async function createDecoder(
  head: Buffer,
  file: string,
  encoding?: string,
  notes?: Set<string>,
): Promise<Decoder> {
  const start = head.toString('hex', 0, CHARACTER_BYTES);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  const name = marked ?? encoding ?? unmarkedUtf16(head);
  const guess = `${file}: some text is not UTF-8, and was read as windows-1252. If it is neither, set "encoding".`;
  if (name === undefined || start.startsWith('efbbbf'))
    return westernDecoder(() => notes?.add(guess));
  const iconv = await loadIconv();
  if (iconv.encodingExists(name)) return iconv.getDecoder(name);
  throw new InputError(
    `${file}: the encoding ${quote(name)} is unknown. Use a name such as utf-8, utf-16le, windows-1250 or shift_jis.`,
  );
}

export function refuseBinary(text: string, file: string): void {
  if (!text.includes('\0')) return;
  throw new InputError(
    `${file} holds zero bytes, so it is damaged or is not text. Save it again as UTF-8 text.`,
  );
}

async function loadIconv() {
  return (await import('iconv-lite')).default;
}

/** Digits and Latin letters have a zero in every other byte. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const sample = head.subarray(0, SNIFF_BYTES);
  const zeros = [0, 0];
  sample.forEach((byte, at) => {
    if (byte === 0) zeros[at % 2]++;
  });
  const mostCharacters = sample.length / 4;
  if (zeros[0] > mostCharacters === zeros[1] > mostCharacters) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** UTF-8, and windows-1252 for each word that is not valid UTF-8, however late it comes. */
function westernDecoder(onGuess: () => void): Decoder {
  let held = Buffer.alloc(0);
  let joined = held;
  const afterHeld = (piece: Buffer): Buffer => {
    const length = held.length + piece.length;
    if (length > joined.length) joined = Buffer.allocUnsafe(2 * length);
    joined.set(held);
    joined.set(piece, held.length);
    return joined.subarray(0, length);
  };
  return {
    write(piece) {
      const bytes = held.length > 0 ? afterHeld(piece) : piece;
      const cut = endOfWholeCharacters(bytes);
      held = Buffer.from(bytes.subarray(cut));
      return decodeWestern(bytes.subarray(0, cut), onGuess);
    },
    end: () => decodeWestern(held, onGuess),
  };
}

/** After the last line end if there is one, or else before a character that may be cut short. */
function endOfWholeCharacters(bytes: Buffer): number {
  const afterFeed = bytes.lastIndexOf(LINE_FEED) + 1;
  const afterLine = afterFeed + bytes.subarray(afterFeed).lastIndexOf(RETURN) + 1;
  if (afterLine > 0) return afterLine;
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - CHARACTER_BYTES); at--) {
    if (bytes[at] >= 0xc0) return at;
  }
  return bytes.length;
}

async function decodeWestern(bytes: Buffer, onGuess: () => void): Promise<string> {
  // Decoding as Latin-1 is a plain copy.
  if (isAscii(bytes)) return bytes.toString('latin1');
  if (isUtf8(bytes)) return bytes.toString();
  onGuess();
  const iconv = await loadIconv();
  return bytes.toString('latin1').replace(/[^\r\n\t ,;|"]+/g, (characters) => {
    if (!/[\x80-\xff]/.test(characters)) return characters;
    const word = Buffer.from(characters, 'latin1');
    return isUtf8(word) ? word.toString() : iconv.decode(word, 'windows-1252');
  });
}
