import { quote } from '../base/wording.js';
import type { Address } from '../topology/address.js';
import { Connection, type Sockets } from './connection.js';
import { Dialler, routeText } from './dialler.js';
import type { Route } from './endpoints.js';
import { DISPLACED, disagreement, type Hello, type Profile } from './handshake.js';
import { MAX_FORMER_CALLERS } from './limits.js';
import { type Admission, Listener } from './listener.js';
import type { Transport } from './transport.js';

export interface MeshOptions {
  readonly transport: Transport;
  readonly profile: Profile;
  readonly neighbours: readonly string[];
  /** For each link, whether this end makes the call. */
  readonly dials: readonly boolean[];
  readonly maxPayload: number;
  readonly silenceLimitMs: number;
}

export interface MeshEvents {
  connected(link: number): void;
  received(link: number, frame: Buffer): void;
  /** A connection ended, or a try at one failed. */
  disconnected(link: number, problem: string, silentMs: number): void;
  /** The neighbour is there, but does not solve the same problem. */
  disagreed(link: number, account: string): void;
  refused(why: string, caller: string | undefined): void;
  rivalled(link: number): void;
  displaced(): void;
}

/** Keeps one connection up to each neighbour. It knows nothing of what the frames mean. */
export class Mesh {
  private readonly listener: Listener;
  private readonly diallers: (Dialler | undefined)[] = [];
  private readonly connections: (Connection | undefined)[] = [];
  /** For each link, the incarnations whose calls were taken, the latest first. */
  private readonly callers: string[][] = [];

  constructor(
    private readonly options: MeshOptions,
    private readonly events: MeshEvents,
  ) {
    this.listener = new Listener({
      ...options,
      neighbourCount: options.neighbours.length,
      judge: (hello) => this.judge(hello),
      admitted: (link, sockets) => this.adopt(link, sockets),
      refused: (why, caller) => events.refused(why, caller),
    });
  }

  listen(address: Address): Promise<number> {
    return this.listener.listen(address);
  }

  dial(link: number, route: Route): void {
    const { options, events } = this;
    this.diallers[link] = new Dialler({
      ...options,
      route,
      hello: { ...options.profile, to: options.neighbours[link] },
      opened: (sockets) => this.adopt(link, sockets),
      failed: (problem) => events.disconnected(link, problem, 0),
      disagreed: (account) => events.disagreed(link, account),
      displaced: () => events.displaced(),
    });
    if (this.connections[link]) return;
    this.diallers[link].dial();
    events.disconnected(link, `${routeText(route)}, there is no answer yet`, 0);
  }

  send(link: number, frame: Buffer): void {
    this.connections[link]?.send(frame);
  }

  disconnect(link: number): void {
    if (!this.connections[link]) return;
    this.connections[link].drop();
    this.connections[link] = undefined;
    this.diallers[link]?.redial();
  }

  elapse(elapsedMs: number): void {
    this.listener.elapse(elapsedMs);
    for (const connection of this.connections) {
      connection?.elapse(elapsedMs, this.options.silenceLimitMs);
    }
  }

  async close(): Promise<void> {
    this.listener.close();
    for (const dialler of this.diallers.splice(0)) dialler?.stop();
    await Promise.all(this.connections.splice(0).map((connection) => connection?.close()));
  }

  private judge(hello: Hello): Admission {
    const { profile, neighbours, dials } = this.options;
    const caller = quote(hello.from);
    if (hello.token !== profile.token) return { refusal: `${caller} belongs to another launch` };
    const reply = { ...profile, to: hello.from };
    const link = neighbours.indexOf(hello.from);
    if (hello.to !== profile.from) return { reply, refusal: `${caller} wants ${quote(hello.to)}` };
    // Where the sites' files differ and both ends call, the call of the first id stands.
    if (link < 0 || (dials[link] && profile.from < hello.from)) {
      return { reply, refusal: `${caller} is not a neighbour that calls ${profile.from}` };
    }
    const { incarnation = '' } = hello;
    const callers = this.callers[link] ?? [];
    // A restart never brings an earlier incarnation back.
    if (this.connections[link] && callers.indexOf(incarnation) > 0) {
      process.nextTick(() => this.events.rivalled(link));
      return { reply, refusal: DISPLACED };
    }
    // A second copy of an agent must not unseat the first. A dead connection soon falls silent.
    if (this.connections[link]) return { reply, refusal: `${caller} is already connected` };
    const refusal = disagreement(profile, hello);
    if (!refusal) {
      this.callers[link] = [...new Set([incarnation, ...callers])].slice(0, MAX_FORMER_CALLERS);
      return { reply, link };
    }
    // The session hears only after the refusal has been written, since it may end the run.
    process.nextTick(() => this.events.disagreed(link, refusal));
    return { reply, refusal };
  }

  private adopt(link: number, sockets: Sockets): void {
    const { events } = this;
    this.diallers[link]?.stop();
    this.connections[link] = new Connection(sockets, {
      received: (frame) => events.received(link, frame),
      lost: (problem, silentMs) => {
        this.disconnect(link);
        events.disconnected(link, problem, silentMs);
      },
    });
    events.connected(link);
  }
}
