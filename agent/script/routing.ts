// Carries parcels between agents that need not be neighbours, along shortest paths. All agents know
// every route, so a parcel needs no address, and each agent knows what will come on each link.
import { memoised } from '../base/memoised.js';
import { type Graph, type Paths, pathsFrom } from '../topology/graph.js';
import type { Context } from './context.js';
import type { Script } from './peers.js';

/** The agents that a parcel passes, from its sender to its recipient, who differ. */
export type Route = readonly number[];

/** The most bytes that encoding adds to each parcel in a message. */
const PARCEL_HEADER_BYTES = 16;

const knownPathsOf = memoised((_: Graph): Paths[] => []);

/** The shortest paths from every agent to this one. */
export function pathsTo(graph: Graph, agent: number): Paths {
  const known = knownPathsOf(graph);
  known[agent] ??= pathsFrom(graph, [agent]);
  return known[agent];
}

/** The route from `agent` to `hub`. For the way back, reverse it: paths are cached for each hub. */
export function routeTo(graph: Graph, agent: number, hub: number): Route {
  const { parent } = pathsTo(graph, hub);
  const route = [agent];
  while (route.at(-1) !== hub) route.push(parent.get(route.at(-1) as number) as number);
  return route;
}

/** The most bytes that these parcels put on any link in one direction, which bounds a message. */
export function heaviestLoad(routes: readonly Route[], bytesOf: (route: number) => number): number {
  const loads = new Map<string, number>();
  let heaviest = 0;
  for (const [index, route] of routes.entries()) {
    for (let hop = 1; hop < route.length; hop++) {
      const link = `${route[hop - 1]} ${route[hop]}`;
      const load = (loads.get(link) ?? 0) + bytesOf(index) + PARCEL_HEADER_BYTES;
      loads.set(link, load);
      heaviest = Math.max(heaviest, load);
    }
  }
  return heaviest;
}

/** Parcels by the position of their route. */
export type Parcels = Map<number, Uint8Array>;

/** Sends one parcel along each route. `pack` makes those that start here. Gives those that end here. */
export function* deliver(
  context: Context,
  routes: readonly Route[],
  pack: (route: number) => Uint8Array,
): Script<Parcels> {
  const pipeline = new Pipeline(context, routes);
  let arrived: Parcels = new Map();
  context.peers.countHops(pipeline.hops);
  for (let step = 0; step < pipeline.stepCount; step++) {
    const parcels = yield* pipeline.receive(step);
    for (const { route } of pipeline.departures(step)) parcels.set(route, pack(route));
    arrived = yield* pipeline.send(step, parcels);
  }
  return arrived;
}

/** A route's passage over one of this agent's links. Slice k makes it in step `first` + k. */
interface Passage {
  readonly route: number;
  readonly link: number;
  readonly first: number;
}

/**
 * Moves a series of slices along each route, in steps. In a step an agent takes what was sent to it
 * `lag` steps before, and then sends at most one message on each link. So `lag` slices are under way
 * on a link at once. Short routes start late, and slice k of every route arrives in the same step.
 */
export class Pipeline {
  readonly stepCount: number;
  /** The longest chain of messages that wait for one another. */
  readonly hops: number;
  /** The step in which the first slices arrive. */
  readonly arrival: number;
  private readonly incoming: Passage[] = [];
  private readonly outgoing: Passage[] = [];

  constructor(
    private readonly context: Context,
    private readonly routes: readonly Route[],
    private readonly sliceCount = 1,
    lag = 1,
  ) {
    const { whole, index } = context.plan;
    const longest = routes.reduce((most, route) => Math.max(most, route.length - 1), 0);
    this.arrival = longest * lag;
    this.stepCount = longest && this.arrival + sliceCount;
    this.hops = longest && longest + Math.floor((sliceCount - 1) / lag);
    for (const [route, agents] of routes.entries()) {
      const at = agents.indexOf(index);
      if (at < 0) continue;
      const first = this.arrival - (agents.length - 1 - at) * lag;
      const passage = (other: number) => ({
        route,
        link: whole.graph[index].indexOf(other),
        first,
      });
      if (at > 0) this.incoming.push(passage(agents[at - 1]));
      if (at < agents.length - 1) this.outgoing.push(passage(agents[at + 1]));
    }
  }

  isIdle(step: number): boolean {
    return this.due(this.incoming, step).length + this.due(this.outgoing, step).length === 0;
  }

  /** The parcels that this agent must make in this step. */
  departures(step: number): { route: number; slice: number }[] {
    return this.due(this.outgoing, step)
      .filter(({ route }) => this.routes[route][0] === this.context.plan.index)
      .map(({ route, first }) => ({ route, slice: step - first }));
  }

  *receive(step: number): Script<Parcels> {
    const parcels: Parcels = new Map();
    for (const [link, routes] of byLink(this.due(this.incoming, step))) {
      const message = yield* this.context.peers.receive<Uint8Array[]>(link);
      for (const [k, route] of routes.entries()) parcels.set(route, message[k]);
    }
    return parcels;
  }

  /** Takes the step's parcels, received and made, and gives back those that end here. */
  *send(step: number, parcels: Parcels): Script<Parcels> {
    for (const [link, routes] of byLink(this.due(this.outgoing, step))) {
      const message = routes.map((route) => parcels.get(route));
      for (const route of routes) parcels.delete(route);
      yield* this.context.peers.send(link, message);
    }
    return parcels;
  }

  private due(passages: readonly Passage[], step: number): Passage[] {
    return passages.filter(({ first }) => first <= step && step < first + this.sliceCount);
  }
}

function byLink(passages: readonly Passage[]): Map<number, number[]> {
  const routes = new Map<number, number[]>();
  for (const { link, route } of passages) {
    if (!routes.get(link)?.push(route)) routes.set(link, [route]);
  }
  return routes;
}
