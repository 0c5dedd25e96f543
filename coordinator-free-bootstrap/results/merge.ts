import { InputError } from '../../agent/base/errors.js';
import { counted, listSome } from '../../agent/base/wording.js';
import type { Points } from '../../agent/models/equations/points.js';
import { isRefused, type RefusedPart, type Result } from '../../agent/result/result.js';

/** Joins agents' results of one run. Of an unknown's copies, that of the first id is kept. */
export function mergeResults(results: readonly Result[]): Result {
  const sorted = results.toSorted((a, b) => (a.agents[0].id < b.agents[0].id ? -1 : 1));
  const [first] = sorted;
  if (!first) throw new InputError('there are no results to merge. Run the agents first.');
  const seen = new Set<string>();
  const common = commonPart(first);
  for (const result of sorted) {
    checkSameRun(first, common, result);
    for (const { id } of result.agents) {
      if (seen.has(id)) throw new InputError(`there are two results of ${id}. Remove one.`);
      seen.add(id);
    }
  }
  const total = (key: 'messages' | 'bytes') => sorted.reduce((sum, next) => sum + next[key], 0);
  const points = sorted.flatMap((result) => result.points ?? []);
  return {
    ...first,
    notes: [...new Set(sorted.flatMap((result) => result.notes))],
    messages: total('messages'),
    bytes: total('bytes'),
    solution: firstCopies(sorted.map((result) => result.solution)),
    undetermined: [...new Set(sorted.flatMap((result) => result.undetermined))],
    ...(first.standardErrors && {
      standardErrors: firstCopies(sorted.map((result) => result.standardErrors ?? {})),
    }),
    ...(first.pValues && { pValues: firstCopies(sorted.map((result) => result.pValues ?? {})) }),
    ...(first.runaways && {
      runaways: [...new Set(sorted.flatMap((result) => result.runaways ?? []))],
    }),
    ...(first.termTests && {
      termTests: firstCopies(sorted.map((result) => result.termTests ?? {})),
      termPValues: firstCopies(sorted.map((result) => result.termPValues ?? {})),
    }),
    ...(first.models && mergeStudy(sorted)),
    ...(points.length > 0 && { points: mergePoints(points) }),
    agents: sorted.flatMap((result) => result.agents),
  };
}

/** The results are of one run, so the same parts were refused in each. */
function mergeStudy(results: readonly Result[]): Pick<Result, 'models' | 'describe'> {
  const [{ models = {}, describe }] = results;
  const withAllNotes = (parts: readonly RefusedPart[]) => ({
    ...parts[0],
    notes: [...new Set(parts.flatMap(({ notes }) => notes))],
  });
  const merged = Object.entries(models).map(([name, model]) => {
    const copies = results.map((result) => result.models?.[name]);
    return [
      name,
      isRefused(model) ? withAllNotes(copies as RefusedPart[]) : mergeResults(copies as Result[]),
    ];
  });
  return {
    models: Object.fromEntries(merged),
    ...(describe &&
      isRefused(describe) && {
        describe: withAllNotes(results.map((result) => result.describe as RefusedPart)),
      }),
  };
}

function mergePoints(parts: readonly Points[]): Points {
  const ellipses = parts.map((part) => part.ellipses).filter((part) => part !== undefined);
  return {
    ...parts[0],
    fixed: firstCopies(parts.map(({ fixed }) => fixed)),
    ...(ellipses.length > 0 && { ellipses: firstCopies(ellipses) }),
  };
}

function firstCopies<Value>(records: Readonly<Record<string, Value>>[]): Record<string, Value> {
  // With no prototype, `__proto__` is an ordinary key.
  const copies: Record<string, Value> = Object.create(null);
  for (const record of records) {
    for (const name of Object.keys(record)) if (!(name in copies)) copies[name] = record[name];
  }
  return Object.setPrototypeOf(copies, Object.prototype);
}

/** All that the agents of one run report alike, to the bit. */
function commonPart(result: Result): Map<string, string> {
  const { messages, bytes, solution, undetermined, standardErrors, agents, network, ...others } =
    result;
  // Each agent adds notes on its own files, and has p-values and points for its own unknowns.
  const { notes, pValues, points, runaways, termTests, termPValues, ...common } = others;
  // Sites may space a formula differently, and run different releases that have one protocol.
  const { formula, release, models, describe, ...rest } = common;
  const { topologyDigest, settings } = result;
  const parts = {
    models: Object.values(models ?? {}).map(({ name, status }) => [name, status]),
    describe: describe && (isRefused(describe) || describe),
  };
  const entries = Object.entries(Object.assign({ topologyDigest, settings }, rest, parts));
  return new Map(entries.map(([key, value]) => [key, JSON.stringify(value)]));
}

function checkSameRun(first: Result, common: ReadonlyMap<string, string>, other: Result): void {
  const theirs = commonPart(other);
  for (const [key, value] of common) {
    if (theirs.get(key) === value) continue;
    throw new InputError(
      `the results of ${first.agents[0].id} and ${other.agents[0].id} come from different runs: ` +
        `they differ in ${key}. Remove the older one, or run all the agents again.`,
    );
  }
}

/** Collects the results of agents that may solve many times. */
export class Gathering {
  private readonly byTick = new Map<number, Result[]>();

  /** Gives a tick's merged result once all who took part have given theirs. */
  add(result: Result): Result | undefined {
    const { tick = 0 } = result;
    const results = [...(this.byTick.get(tick) ?? []), result];
    this.byTick.set(tick, results);
    if (results.length < presentCount(result)) return undefined;
    for (const earlier of this.byTick.keys()) if (earlier <= tick) this.byTick.delete(earlier);
    return mergeResults(results);
  }
}

/** How many agents took part in a solve. */
export function presentCount({ network, absent = [] }: Result): number {
  return network.agents.length - absent.length;
}

/** What a reader must know first; undefined if all took part. */
export function remarkOnAbsent(result: Result): string | undefined {
  const { absent = [], network } = result;
  if (absent.length === 0) return undefined;
  const lost = network.agents.flatMap(({ id, blocks }) =>
    absent.includes(id) ? blocks.flatMap(({ rows }) => rows ?? []) : [],
  );
  const rows =
    lost.length > 0
      ? ` The shared rows of ${listSome([...new Set(lost)])} are left out whole.`
      : '';
  return `Absent: ${listSome(absent)}. This is the answer for the other ${presentCount(result)} of ${counted(network.agents.length, 'agent')}.${rows}`;
}
