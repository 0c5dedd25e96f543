import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { InputError } from '../base/errors.js';
import { printableJson } from '../base/wording.js';
import type { Progress } from '../network/options.js';
import { isLoopback, LOOPBACK } from '../network/transport.js';
import { formatMetrics, METRICS_CONTENT_TYPE } from './metrics.js';

interface StatusOptions {
  /** 0 takes a free port. */
  readonly port: number;
  /** By default, loopback. */
  readonly host?: string;
  /** The topology's name, for the page's heading. */
  readonly name: string;
}

interface StatusServer {
  readonly port: number;
  update(progress: Progress): void;
  close(): Promise<void>;
}

/** Far more than a few tabs and scrapers need, and far fewer than would starve the links. */
const MAX_CONNECTIONS = 64;
const REQUEST_TIMEOUT_MS = 10_000;
/** How long open pages get to take their last update. */
const CLOSE_GRACE_MS = 200;
const TEXT = 'text/plain; charset=utf-8';

/** Serves an agent's health check, metrics and live page, which show `Progress` and no more. */
export async function serveStatus(options: StatusOptions): Promise<StatusServer> {
  const watchers = new Set<ServerResponse>();
  let latest: Progress | undefined;

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const reply = (code: number, type: string, body: string): void => {
      response.writeHead(code, { 'Content-Type': type }).end(body);
    };
    response.setHeader('Cache-Control', 'no-store');
    response.setHeader('X-Content-Type-Options', 'nosniff');
    // A web site can point its own name at 127.0.0.1 (DNS rebinding), but it must send that name.
    if (isLoopback(address.address) && !isLoopback(hostOf(request))) {
      return reply(403, TEXT, 'Ask for this page as localhost or 127.0.0.1.\n');
    }
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      response.setHeader('Allow', 'GET, HEAD');
      return reply(405, TEXT, 'The status is read-only.\n');
    }
    switch (request.url?.split('?')[0]) {
      case '/': {
        const { markup, policy } = (await import('./page.js')).renderStatusPage(options.name);
        response.setHeader('Content-Security-Policy', `${policy}; frame-ancestors 'none'`);
        return reply(200, 'text/html; charset=utf-8', markup);
      }
      case '/health':
      case '/healthz': {
        const health = {
          status: 'ok',
          phase: latest?.phase ?? 'reading',
          round: latest?.round ?? 0,
        };
        return reply(200, 'application/json', `${printableJson(JSON.stringify(health))}\n`);
      }
      case '/metrics':
        return reply(200, METRICS_CONTENT_TYPE, latest ? formatMetrics(latest) : '');
      case '/events':
        if (request.method === 'HEAD') return reply(200, 'text/event-stream', '');
        response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('retry: 1000\n\n');
        watchers.add(response.on('close', () => watchers.delete(response)));
        if (latest) response.write(eventOf(latest));
        return;
      default:
        return reply(404, TEXT, 'There are /, /health and /metrics.\n');
    }
  }

  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, (request, response) => {
    // Watching must never end a run.
    answer(request, response).catch(() => response.destroy());
  });
  server.maxConnections = MAX_CONNECTIONS;
  const address = await listen(server, options.host ?? LOOPBACK, options.port);

  return {
    port: address.port,
    update(progress) {
      latest = progress;
      // Each event is the whole state, so a slow page can miss some, and nothing piles up.
      for (const watcher of watchers) {
        if (!watcher.writableNeedDrain) watcher.write(eventOf(progress));
      }
    },
    async close() {
      for (const watcher of watchers) watcher.end(latest && eventOf(latest));
      watchers.clear();
      const grace = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(grace);
    },
  };
}

async function listen(server: Server, host: string, port: number): Promise<AddressInfo> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = code === 'EADDRINUSE' ? 'the port is in use' : message;
    throw new InputError(
      `cannot serve the status on ${host}, port ${port}: ${cause}. Choose another --status-port or host.`,
    );
  }
  // A failure to accept one connection is no reason to stop.
  server.on('error', () => {});
  return server.address() as AddressInfo;
}

function eventOf(progress: Progress): string {
  return `data: ${printableJson(JSON.stringify(progress))}\n\n`;
}

/** Without brackets, and without the port, which differs behind an SSH tunnel. */
function hostOf(request: IncomingMessage): string {
  return (request.headers.host ?? '')
    .replace(/:\d+$/, '')
    .replace(/^\[(.*:.*)\]$/, '$1')
    .toLowerCase();
}
