// The texts of a workbook: those in a cell of their own, and those that cells share.
import { MAX_LINE_LENGTH } from '../limits.js';
import type { XmlHandler } from './xml.js';

/** `_x000D_` stands for a character that XML cannot hold, and `_x005F_` for the underscore. */
export function unescaped(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
}

/** Joins the runs of a rich text, but for the phonetic ones, which only say how it sounds. */
export class RichText implements XmlHandler {
  private joined = '';
  private isInText = false;
  private isPhonetic = false;

  open(name: string): void {
    if (name === 't') this.isInText = !this.isPhonetic;
    else if (name === 'rPh') this.isPhonetic = true;
  }

  text(text: string): void {
    if (this.isInText) this.joined += text;
    if (this.joined.length > MAX_LINE_LENGTH) throw new Error('a text is too long');
  }

  close(name: string): void {
    if (name === 't') this.isInText = false;
    else if (name === 'rPh') this.isPhonetic = false;
  }

  take(): string {
    const text = unescaped(this.joined);
    this.joined = '';
    return text;
  }
}

/** Kept as UTF-8 in one buffer. As strings they would hold on to all the XML round them. */
export class SharedStrings extends RichText {
  private bytes = Buffer.alloc(1024);
  private starts = new Uint32Array(64);
  private count = 0;

  override close(name: string): void {
    if (name === 'si') this.add(this.take());
    else super.close(name);
  }

  at(index: number): string | undefined {
    if (!(Number.isInteger(index) && index >= 0 && index < this.count)) return undefined;
    return this.bytes.toString('utf8', this.starts[index], this.starts[index + 1]);
  }

  private add(text: string): void {
    const start = this.starts[this.count++];
    const end = start + Buffer.byteLength(text);
    if (end > this.bytes.length) {
      const bytes = Buffer.alloc(2 * end);
      this.bytes.copy(bytes, 0, 0, start);
      this.bytes = bytes;
    }
    if (this.count === this.starts.length) {
      const starts = new Uint32Array(2 * this.count);
      starts.set(this.starts);
      this.starts = starts;
    }
    this.bytes.write(text, start);
    this.starts[this.count] = end;
  }
}
