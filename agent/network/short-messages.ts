// A way around ws for binary messages that fit one short WebSocket frame (RFC 6455, section 5.2).
// Such a message costs more in ws's and Node's streams than in a round's arithmetic. The bytes on
// the wire are those of ws, which still handles all else: long, masked, split and bad frames.
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';

/** The first byte of a frame that is a whole binary message. */
const WHOLE_BINARY = 0x82;
/** In the second byte, beside the length. */
const MASKED = 0x80;
const MASK_BYTES = 4;
/** In place of a length from this on: the length is in the next two bytes. */
const TWO_BYTE_LENGTH = 126;
/** A longer message is not worth a copy. */
const MAX_SHORT_BYTES = 4096;

function headerBytes(length: number, isMasked: boolean): number {
  return (length < TWO_BYTE_LENGTH ? 2 : length < 2 ** 16 ? 4 : 10) + (isMasked ? MASK_BYTES : 0);
}

/** A WebSocket with no compression, and what is beneath it. */
export interface Ends {
  readonly webSocket: WebSocket;
  /** The socket that it speaks on: TCP, or TLS. */
  readonly socket: Socket;
  /** The end that made the call masks its frames. */
  readonly isCaller: boolean;
}

export function sendMessage({ webSocket, socket, isCaller }: Ends, message: Buffer): void {
  const { length } = message;
  if (length > MAX_SHORT_BYTES || webSocket.readyState !== webSocket.OPEN) {
    webSocket.send(message);
    return;
  }
  const start = headerBytes(length, isCaller);
  const frame = Buffer.allocUnsafe(start + length);
  frame[0] = WHOLE_BINARY;
  frame[1] = (isCaller ? MASKED : 0) | Math.min(length, TWO_BYTE_LENGTH);
  let at = 2;
  if (length >= TWO_BYTE_LENGTH) {
    frame[at++] = length >> 8;
    frame[at++] = length;
  }
  while (at < start) frame[at++] = 0;
  frame.set(message, start);
  socket.write(frame);
}

/** Gives `received` the short messages that come whole, in order with those that ws reports. */
export function interceptMessages(
  { webSocket, socket, isCaller }: Ends,
  received: (message: Buffer) => void,
): void {
  const isMasked = !isCaller;
  // The bytes that ws was given, less the fewest that could have held what it reported. At 0 it is
  // between frames. After a message in fragments that never comes again, and ws keeps the socket.
  let unreported = 0;
  const reported = ({ length }: Buffer): void => {
    unreported -= headerBytes(length, isMasked) + length;
  };
  webSocket.on('message', reported).on('ping', reported).on('pong', reported);
  socket.prependListener('data', ({ length }: Buffer) => {
    unreported += length;
  });

  const push = socket.push.bind(socket);
  socket.push = (chunk: Buffer | null): boolean => {
    if (!chunk || unreported > 0 || socket.readableLength > 0) return push(chunk);
    for (let at = 0; at < chunk.length; ) {
      const length = shortLength(chunk, at, isMasked);
      if (length < 0) return push(chunk.subarray(at));
      at += headerBytes(length, isMasked) + length;
      received(chunk.subarray(at - length, at));
    }
    return true;
  };
}

/** The length of the short message at `at`, if all of it is there with no mask to undo; else −1. */
function shortLength(chunk: Buffer, at: number, isMasked: boolean): number {
  const code = chunk[at + 1] ^ (isMasked ? MASKED : 0);
  if (chunk[at] !== WHOLE_BINARY || code > TWO_BYTE_LENGTH) return -1;
  const length = code < TWO_BYTE_LENGTH ? code : (chunk[at + 2] << 8) | chunk[at + 3];
  const start = at + headerBytes(length, isMasked);
  const isPlain = code === Math.min(length, TWO_BYTE_LENGTH) && length <= MAX_SHORT_BYTES;
  if (!isPlain || start + length > chunk.length) return -1;
  const mask = isMasked
    ? chunk[start - 4] | chunk[start - 3] | chunk[start - 2] | chunk[start - 1]
    : 0;
  return mask === 0 ? length : -1;
}
