// The baseline for open agents: a process that does nothing but pass frames up and down a tree.
// Its argument, in JSON: {port, sweeps, parent: {port, bytes}, children: {PORT: bytes}}.
import { WebSocket, WebSocketServer } from 'ws';

const { port, sweeps, parent, children } = JSON.parse(process.argv[2]);
const REDIAL_MS = 100;
const childCount = Object.keys(children).length;
const upFrame = Buffer.alloc(parent?.bytes ?? 0);
const below = [];
let above;
let heard = 0;
let sweep = 0;
let startMs;

function up() {
  if (heard < childCount || (parent && !above)) return;
  heard = 0;
  if (above) above.send(upFrame);
  else down();
}

function down() {
  for (const { socket, frame } of below) socket.send(frame);
  // The first half warms up.
  if (++sweep === sweeps / 2) startMs = performance.now();
  if (sweep < sweeps) return up();
  console.log((performance.now() - startMs) / (sweeps / 2));
  process.exit();
}

function dial() {
  const socket = new WebSocket(`ws://127.0.0.1:${parent.port}/${port}`, {
    perMessageDeflate: false,
  });
  socket.on('error', () => setTimeout(dial, REDIAL_MS)).on('message', down);
  socket.on('open', () => {
    above = socket;
    up();
  });
}

new WebSocketServer({ port, host: '127.0.0.1' }).on('connection', (socket, { url }) => {
  below.push({ socket, frame: Buffer.alloc(children[url.slice(1)]) });
  socket.on('message', () => {
    heard++;
    up();
  });
});
if (parent) dial();
