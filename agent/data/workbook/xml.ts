// Streams XML through saxes, which knows XML's own five entities and expands no other.
import { StringDecoder } from 'node:string_decoder';
import { SaxesParser } from 'saxes';
import { MAX_LINE_LENGTH, MAX_XML_DEPTH } from '../limits.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Elements come without their prefixes, so the strict and transitional namespaces read alike. */
export interface XmlHandler {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** Some writers leave control characters in a text, which does the rest of the sheet no harm. */
const HARMLESS = /^(?:disallowed character|malformed character entity)\.$/;

export async function parseXml(chunks: AsyncIterable<Buffer>, handler: XmlHandler): Promise<void> {
  const parser = new SaxesParser({ position: false, xmlns: false });
  let depth = 0;
  // The parser holds all that it has read since the last tag.
  let heldBytes = 0;
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MAX_XML_DEPTH) throw new Error('its XML is nested too deeply');
    heldBytes = 0;
    handler.open(withoutPrefix(name), attributes);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    handler.close?.(withoutPrefix(name));
  });
  parser.on('text', (text) => handler.text?.(text));
  parser.on('cdata', (text) => handler.text?.(text));
  parser.on('error', (error) => {
    if (!HARMLESS.test(error.message)) throw error;
  });
  let decode: ((chunk: Buffer) => string) | undefined;
  for await (const chunk of chunks) {
    heldBytes += chunk.length;
    if (heldBytes > MAX_LINE_LENGTH) throw new Error('a tag or a text in its XML is too long');
    decode ??= decoderFor(chunk);
    parser.write(decode(chunk));
  }
  parser.close();
}

export function withoutPrefix(name: string): string {
  return name.length < 3 ? name : name.slice(name.indexOf(':') + 1);
}

/** XML Schema spells a boolean in two ways. */
export const isTrue = (value?: string): boolean => value === '1' || value === 'true';
export const isFalse = (value?: string): boolean => value === '0' || value === 'false';

/** A part is in UTF-8, or in UTF-16 with a byte-order mark. */
function decoderFor([first]: Buffer): (chunk: Buffer) => string {
  if (first === 0xff || first === 0xfe) {
    const wide = new TextDecoder(first === 0xff ? 'utf-16le' : 'utf-16be');
    return (chunk) => wide.decode(chunk, { stream: true });
  }
  const narrow = new StringDecoder();
  return (chunk) => narrow.write(chunk);
}
