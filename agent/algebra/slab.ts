const SMALLEST_SLAB_BYTES = 1 << 10;
/** Bounds what is wasted at the end of the last slab. */
const LARGEST_SLAB_BYTES = 1 << 22;

/** Cuts arrays of zeros from large buffers. A buffer each would cost more than a small front. */
export class Slab {
  private buffer = new ArrayBuffer(0);
  private used = 0;

  doubles(length: number): Float64Array {
    const offset = this.claim(Float64Array.BYTES_PER_ELEMENT * length);
    return new Float64Array(this.buffer, offset, length);
  }

  integers(length: number): Int32Array {
    // An even count keeps the doubles that follow aligned.
    const offset = this.claim(Int32Array.BYTES_PER_ELEMENT * (length + (length % 2)));
    return new Int32Array(this.buffer, offset, length);
  }

  private claim(bytes: number): number {
    if (this.used + bytes > this.buffer.byteLength) {
      const usual = Math.min(2 * this.buffer.byteLength + SMALLEST_SLAB_BYTES, LARGEST_SLAB_BYTES);
      this.buffer = new ArrayBuffer(Math.max(bytes, usual));
      this.used = 0;
    }
    this.used += bytes;
    return this.used - bytes;
  }
}
