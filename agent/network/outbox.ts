import type { PackedFrames } from '../store/checkpoint.js';

/** Frames are copied into pages of this size. A longer frame is a page of its own, with no copy. */
const PAGE_BYTES = 2 ** 14;

/** Whole frames lie from `start` to `end`. They never change, so a checkpoint may share them. */
interface Page {
  readonly bytes: Buffer;
  start: number;
  end: number;
}

export function unpack({ lengths, pages }: PackedFrames): Buffer[] {
  const frames: Buffer[] = [];
  for (const page of pages) {
    for (let at = 0; at < page.length; at += frames[frames.length - 1].length) {
      frames.push(page.subarray(at, at + lengths[frames.length]));
    }
  }
  return frames;
}

/**
 * Frames kept for replay, packed end to end. Thousands wait for each checkpoint, and as objects of
 * their own they would cost more to collect and to save than to send.
 */
export class Outbox {
  readonly lengths: number[] = [];
  bytes = 0;
  private readonly pages: Page[] = [];

  push(frame: Buffer): void {
    const { pages } = this;
    const { length } = frame;
    this.lengths.push(length);
    this.bytes += length;
    if (length > PAGE_BYTES) {
      pages.push({ bytes: frame, start: 0, end: length });
      return;
    }
    let page = pages.at(-1);
    if (!page || page.end + length > page.bytes.length) {
      page = { bytes: Buffer.allocUnsafe(PAGE_BYTES), start: 0, end: 0 };
      pages.push(page);
    }
    page.bytes.set(frame, page.end);
    page.end += length;
  }

  /** Forgets the oldest frames. */
  drop(count: number): void {
    const { pages, lengths } = this;
    const dropped = Math.min(count, lengths.length);
    for (let k = 0; k < dropped; k++) {
      if (pages[0].start === pages[0].end) pages.shift();
      pages[0].start += lengths[k];
      this.bytes -= lengths[k];
    }
    if (dropped === 1) lengths.shift();
    else lengths.splice(0, dropped);
  }

  /** The oldest frames, with no copy of their bytes. */
  pack(count: number = this.lengths.length): PackedFrames {
    const lengths = new Float64Array(this.lengths.slice(0, count));
    let wanted = lengths.reduce((sum, length) => sum + length, 0);
    const pages: Buffer[] = [];
    for (const { bytes, start, end } of this.pages) {
      const size = Math.min(wanted, end - start);
      if (size > 0) pages.push(bytes.subarray(start, start + size));
      wanted -= size;
    }
    return { lengths, pages };
  }
}
