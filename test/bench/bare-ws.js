// The baseline: a process that does nothing but swap frames with its neighbours, in lock-step.
// Arguments: its port, the rounds, the frame's bytes, how many neighbours call it, and whom it calls.
import { WebSocket, WebSocketServer } from 'ws';

const [port, rounds, frameBytes, callers, ...targets] = process.argv.slice(2).map(Number);
const REDIAL_MS = 100;
const frame = Buffer.alloc(frameBytes);
const linkCount = callers + targets.length;
const links = [];
let round = 0;

function advance() {
  while (links.length === linkCount && links.every(({ received }) => received >= round)) {
    if (round++ === rounds) process.exit();
    for (const { socket } of links) socket.send(frame);
  }
}

function adopt(socket) {
  const link = { socket, received: 0 };
  links.push(link);
  socket.on('message', () => {
    link.received++;
    advance();
  });
  advance();
}

function dial(target) {
  const socket = new WebSocket(`ws://127.0.0.1:${target}`, { perMessageDeflate: false });
  socket.on('open', () => adopt(socket));
  socket.on('error', () => setTimeout(dial, REDIAL_MS, target));
}

new WebSocketServer({ port, host: '127.0.0.1' }).on('connection', adopt);
targets.forEach(dial);
