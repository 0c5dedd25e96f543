// Short messages bypass ws, so ws is the reference for what they send and receive.
import { once } from 'node:events';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Sender, WebSocket, WebSocketServer } from 'ws';
import { interceptMessages, sendMessage } from '../../../agent/network/short-messages.js';

const BINARY = 2;
const PING = 9;
const lengths = fc.oneof(fc.nat(300), fc.constantFrom(125, 126, 4096, 4097, 65_535, 65_536));
const messageOf = (length: number, k: number) => Buffer.alloc(length, `\x82\x02${k}`, 'latin1');

/** Runs `use` on one end of a new connection, and the WebSocket at its other end. */
async function withLink(isCaller: boolean, use): Promise<void> {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const caller = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  const [[answerer]] = await Promise.all([once(server, 'connection'), once(caller, 'open')]);
  const [webSocket, other] = isCaller ? [caller, answerer] : [answerer, caller];
  try {
    await use({ webSocket, socket: webSocket._socket, isCaller }, other);
  } finally {
    for (const end of [caller, answerer]) end.terminate();
    server.close();
  }
}

test.each([true, false])('ws reads what is sent, when isCaller is %s', (isCaller) =>
  withLink(isCaller, async (ends, other) => {
    const sent = fc.sample(lengths, { seed: 1, numRuns: 60 }).map(messageOf);
    const heard: Buffer[] = [];
    other.on('message', (message) => heard.push(message));
    for (const message of sent) sendMessage(ends, message);
    ends.webSocket.close();
    await once(other, 'close');
    expect(heard.map(String)).toEqual(sent.map(String));
  }),
);

test('messages come once and in order, however they are framed and cut', async () => {
  const kinds = fc.constantFrom('plain', 'plain', 'plain', 'masked', 'pinged', 'fragmented');
  const messages = fc.array(fc.tuple(kinds, lengths), { maxLength: 8 });
  const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 900 })));
  const property = fc.asyncProperty(fc.boolean(), messages, cuts, (isCaller, plan, sizes) =>
    withLink(isCaller, (ends) => {
      const heard: Buffer[] = [];
      interceptMessages(ends, (message) => heard.push(message));
      ends.webSocket.on('message', (message) => heard.push(message));
      const sent = plan.map(([, length], k) => messageOf(length, k));
      const frames = plan.flatMap(([kind], k) => {
        const generateMask = (mask: Buffer) => mask.fill(Number(kind === 'masked'));
        const frame = (data: Buffer, opcode: number, fin = true) =>
          Sender.frame(data, { fin, opcode, mask: !isCaller, generateMask, readOnly: true });
        if (kind === 'fragmented') {
          return [
            ...frame(sent[k].subarray(0, 3), BINARY, false),
            ...frame(sent[k].subarray(3), 0),
          ];
        }
        return [...(kind === 'pinged' ? frame(Buffer.of(), PING) : []), ...frame(sent[k], BINARY)];
      });
      let rest = Buffer.concat(frames);
      for (const size of [...sizes, Infinity]) {
        if (rest.length > 0) ends.socket.push(rest.subarray(0, size));
        rest = rest.subarray(size);
      }
      return new Promise(setImmediate).then(() =>
        expect(heard.map(String)).toEqual(sent.map(String)),
      );
    }),
  );
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test('the shortcut is taken again after ws has had a turn', () =>
  withLink(true, async (ends, other) => {
    const heard: string[] = [];
    interceptMessages(ends, (message) => heard.push(String(message)));
    other.send(Buffer.alloc(70_000));
    other.ping();
    await once(ends.webSocket, 'ping');
    other.send(Buffer.from('short'));
    other.close();
    await once(ends.webSocket, 'close');
    expect(heard).toEqual(['short']);
  }));
