// Checkpoints, warm starts and results hold a topology's digest, so it must never change. It is the
// SHA-256 of a JSON text that spells out every unknown, but no string is made for a numbered one.
import { createHash, type Hash } from 'node:crypto';
import type { Graph } from './graph.js';
import { firstNameOf, type NameList } from './name-list.js';
import { FIT_SETTINGS } from './settings.js';
import {
  type AgentSpec,
  equationsIn,
  type Study,
  type Topology,
  unknownListOf,
} from './topology.js';

/** Numbers that differ only in their last three digits make a page. */
const PAGE_DIGITS = 3;
const PAGE_SIZE = 10 ** PAGE_DIGITS;
/** Fewer numbers are spelled sooner than a page is turned. */
const LEAST_PAGED = 20;
/** Text waits until it is this long, since each update of a hash has a fixed cost. */
const TEXT_LENGTH = 2 ** 14;

/** `agents` are sorted by id, and `partitions` has what counts of each shared partition. */
export function digestOf(
  topology: Topology,
  agents: readonly AgentSpec[],
  graph: Graph,
  partitions: readonly unknown[],
): string {
  const text = new HashedText();
  text.write(`[${itemsOf([topology.name, graph, partitions])},[`);
  for (const [agent, { id, blocks }] of agents.entries()) {
    text.write(`${agent > 0 ? ',' : ''}[${itemsOf([id])},[`);
    for (const [index, block] of blocks.entries()) {
      text.write(index > 0 ? ',[[' : '[[');
      text.writeNames(unknownListOf(block));
      text.write(`],${itemsOf([block.rows, block.rhs?.additive])}]`);
    }
    text.write(']]');
  }
  // What the first release lacked counts only where it is used, so that older digests stand.
  const additions = JSON.stringify(additionsOf(topology, agents));
  text.write(additions === '{}' ? ']]' : `],${itemsOf([additions])}]`);
  return text.digest();
}

/** The JSON of an array, without its brackets. */
const itemsOf = (items: readonly unknown[]): string => JSON.stringify(items).slice(1, -1);

function additionsOf(
  { format, linkedRows, quorum, privacy, study }: Topology,
  agents: readonly AgentSpec[],
): object {
  const designs = agents.flatMap(({ blocks }) => blocks.map(({ design }) => design));
  return {
    // The unknowns' names hold the terms, but not the response or the baselines.
    models: designs.some(Boolean)
      ? designs.map((design) => design?.variables.map(({ name, levels }) => [name, levels]))
      : undefined,
    // Starts are left out, so that a warm start outlives a change of them. The agents settle them.
    equations:
      equationsIn({ agents }).length > 0
        ? agents.flatMap(({ blocks }) =>
            blocks.map(
              ({ equation }) =>
                equation && [equation.equations.map(({ sides }) => sides), equation.periods],
            ),
          )
        : undefined,
    format,
    linkedRows: linkedRows.size > 0 ? [...linkedRows].sort() : undefined,
    quorum,
    minRows: privacy?.minRows,
    minCount: privacy?.minCount,
    minEvents: privacy?.minEvents,
    study: study && [modelsOf(study), describedOf(study)],
  };
}

/** All that counts of a study's models, whatever their spaces and the order of their keys. */
export function modelsOf({ models, written }: Study): unknown[] {
  return models.map(({ name, topology, solver, rowsOf, compare }) => {
    const agents = topology.agents.toSorted((a, b) => (a.id < b.id ? -1 : 1));
    return [
      [name, rowsOf, compare, written.models?.get(name)?.weight, [...topology.start].sort()],
      FIT_SETTINGS.map((setting) => solver[setting]),
      digestOf(topology, agents, [], []),
    ];
  });
}

export function describedOf({ description }: Study): unknown {
  if (!description) return undefined;
  const { variables, by, subset, rowsOf } = description;
  return [[...variables, by].map((one) => [one?.name, one?.levels]), subset, rowsOf];
}

class HashedText {
  private readonly hash: Hash = createHash('sha256');
  private waiting = '';
  /** `,"17000","17001"` and so on to `,"17999"`, where `prefix` is 17. */
  private page = Buffer.alloc(0);
  private prefix = '';

  write(text: string): void {
    this.waiting += text;
    if (this.waiting.length >= TEXT_LENGTH) this.flush();
  }

  /** As JSON strings with commas between them. */
  writeNames({ runs }: NameList): void {
    for (const [k, run] of runs.entries()) {
      this.write(`${k > 0 ? ',' : ''}${JSON.stringify(firstNameOf(run))}`);
      if (typeof run !== 'string') this.writeNumbers(run[0] + 1, run[1]);
    }
  }

  digest(): string {
    this.flush();
    return this.hash.digest('hex');
  }

  private writeNumbers(first: number, last: number): void {
    for (let number = first; number <= last; ) {
      const start = number % PAGE_SIZE;
      const count = Math.min(PAGE_SIZE - start, last - number + 1);
      if (number < PAGE_SIZE || count < LEAST_PAGED) {
        this.write(`,"${number++}"`);
        continue;
      }
      this.turnTo(String(number).slice(0, -PAGE_DIGITS));
      const width = this.page.length / PAGE_SIZE;
      this.flush();
      this.hash.update(this.page.subarray(start * width, (start + count) * width));
      number += count;
    }
  }

  /** Rewrites only the digits that differ, which from one page to the next is mostly one. */
  private turnTo(prefix: string): void {
    if (prefix.length !== this.prefix.length) {
      const entryOf = (k: number) => `,"${prefix}${String(k).padStart(PAGE_DIGITS, '0')}"`;
      this.page = Buffer.from(Array.from({ length: PAGE_SIZE }, (_, k) => entryOf(k)).join(''));
      this.prefix = prefix;
    }
    const { page } = this;
    const width = page.length / PAGE_SIZE;
    for (let place = 0; place < prefix.length; place++) {
      if (prefix[place] === this.prefix[place]) continue;
      const digit = prefix.charCodeAt(place);
      for (let at = ',"'.length + place; at < page.length; at += width) page[at] = digit;
    }
    this.prefix = prefix;
  }

  private flush(): void {
    this.hash.update(this.waiting);
    this.waiting = '';
  }
}
