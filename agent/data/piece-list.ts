/// <reference lib="es2024.arraybuffer" />

const FIRST_CAPACITY = 64;
/** A list grows by doubling up to this length, and by whole pieces of it from then on. */
const PIECE_LENGTH = 1 << 18;

/**
 * A list that at no time takes much more memory than its values. Its full pieces lie in resizable
 * buffers, whose memory can be given back without waiting for the garbage collector.
 */
export class PieceList<Values extends Int32Array | Float64Array> {
  private readonly pieces: ArrayBuffer[] = [];
  private last: Values;
  private used = 0;

  constructor(private readonly Type: new (length: number) => Values) {
    this.last = new Type(FIRST_CAPACITY);
  }

  push(value: number): void {
    if (this.used === this.last.length) this.makeRoom();
    this.last[this.used++] = value;
  }

  /** Moves the values into one array. The list is of no use afterwards. */
  take(): Values {
    const { pieces, last, used } = this;
    const all = new this.Type(pieces.length * PIECE_LENGTH + used);
    pieces.forEach((piece, index) => {
      new Uint8Array(all.buffer).set(new Uint8Array(piece), index * last.byteLength);
      piece.resize(0);
    });
    all.set(last.subarray(0, used), all.length - used);
    return all;
  }

  private makeRoom(): void {
    const { last } = this;
    if (last.length < PIECE_LENGTH) {
      this.last = new this.Type(2 * last.length);
      this.last.set(last);
      return;
    }
    const piece = new ArrayBuffer(last.byteLength, { maxByteLength: last.byteLength });
    new Uint8Array(piece).set(new Uint8Array(last.buffer));
    this.pieces.push(piece);
    this.used = 0;
  }
}
