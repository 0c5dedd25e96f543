import { resolve } from 'node:path';
import type { Block } from '../data/block.js';
import { loadForFit } from '../fit/load-for-fit.js';
import type { AgentOptions } from '../network/options.js';
import type { Data } from '../open/host.js';
import type { Result } from '../result/result.js';
import { digestOfBlocks } from '../store/checkpoint.js';
import { agentNamed } from '../topology/agent-named.js';
import { filesOf } from '../topology/topology.js';
import { ChangeGuard } from './change-guard.js';
import { FileWatch, PATIENCE_MS } from './file-watch.js';
import { dataOf, OpenRun } from './open-run.js';

const POLL_MS = 100;
/** Warn after the files have changed during this many readings in a row. */
const OVERTAKEN_BEFORE_WARNING = 5;

/** An agent's last good data, kept up with its files. */
class FollowedData {
  blocks: readonly Block[] | undefined;
  /** Why the files as they stand cannot be used. */
  breakage: { readonly error: unknown } | undefined;
  private readonly watch: FileWatch;
  private digest = '';
  /** What the files held at the last look, until it is put to use. */
  private reading: Data | undefined;
  private overtakenReadings = 0;

  constructor(
    private readonly options: AgentOptions,
    private readonly changes: ChangeGuard,
  ) {
    const { topology, id } = options;
    const names = agentNamed(topology, id).blocks.flatMap(filesOf);
    this.watch = new FileWatch([...new Set(names.map((name) => resolve(topology.folder, name)))]);
  }

  /** Whether a change has been seen, and not yet read. */
  get isChanging(): boolean {
    return this.watch.hasChanged;
  }

  /** True if there is news: other data, or files that have broken or been mended. */
  async refresh(signal: AbortSignal | undefined): Promise<boolean> {
    const { watch, changes } = this;
    const { topology, id, settings, privacy, log } = this.options;
    if (await watch.look()) this.reading = undefined;
    if (!this.reading) {
      if (!(await watch.isReady())) return false;
      const reading = await dataOf(
        loadForFit(topology, id, settings, { privacy, sketchRows: changes.isActive, signal }),
      );
      // A file is opened more than once, so this reading may mix two of its versions.
      if (await watch.look()) {
        this.noteOvertaken();
        return false;
      }
      this.overtakenReadings = 0;
      this.reading = reading;
    }
    const { reading, breakage } = this;
    // A file that fails to load may be half written, so it is given time before it counts as
    // broken.
    if ('error' in reading && watch.quietMs < PATIENCE_MS) return false;
    this.reading = undefined;
    await watch.markRead();
    if ('error' in reading) {
      this.breakage = reading;
      return true;
    }
    const digest = digestOfBlocks(reading.blocks);
    const objection = digest !== this.digest && changes.objectionTo(reading.blocks);
    if (objection) log?.warn({ agent: id }, objection);
    const isNews = (digest !== this.digest && !objection) || breakage !== undefined;
    [this.blocks, this.digest, this.breakage] = [reading.blocks, digest, undefined];
    return isNews;
  }

  private noteOvertaken(): void {
    const { id, log } = this.options;
    if (++this.overtakenReadings !== OVERTAKEN_BEFORE_WARNING) return;
    log?.warn(
      { agent: id },
      `${id}'s files change faster than they can be read, so no new data are in use. Write them less often.`,
    );
  }
}

/** Solves again whenever any site's files change. It ends only by its signal, or by a failure. */
export async function followFiles(
  options: AgentOptions,
  onResult: (result: Result) => void,
): Promise<void> {
  const { id, log, signal } = options;
  const changes = new ChangeGuard(options);
  const data = new FollowedData(options, changes);
  const warn = (error: unknown, then: string) =>
    log?.warn({ agent: id }, `${Object(error).message ?? error} ${then}`);
  let askedAtMs: number | undefined;
  let wake = () => {};
  const pause = () =>
    new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, POLL_MS);
      wake = () => resolve(clearTimeout(timer));
    });

  async function keepUp(over: AbortSignal): Promise<void> {
    for (; !over.aborted; await pause()) {
      const wasAskedAtMs = askedAtMs;
      const isNews = await data.refresh(over);
      const { blocks = [], breakage } = data;
      if (over.aborted) return;
      if (isNews && breakage) warn(breakage.error, 'The last good data stay in use.');
      if (isNews) run.driver.handle((session) => session.changed(breakage !== undefined));
      const sinceMs = wasAskedAtMs ?? (isNews ? askedAtMs : undefined);
      // Sites are often written together, so a change that is under way joins this solve.
      if (sinceMs === undefined || (data.isChanging && performance.now() - sinceMs < PATIENCE_MS))
        continue;
      askedAtMs = undefined;
      run.driver.handle((session) => session.offer(changes.pass(blocks)));
    }
  }

  async function readFirst(until: AbortSignal | undefined): Promise<void> {
    while (!(await data.refresh(until))) {
      await pause();
      until?.throwIfAborted();
    }
    if (data.breakage) throw data.breakage.error;
  }

  // An agent joins only once it has data, or one with a broken file would hold the others up at
  // every restart. With a quorum it connects meanwhile, so that a long read is not taken for absence.
  const readsConnected = options.topology.quorum !== undefined;
  const run: OpenRun = await OpenRun.create(options, 'follow', {
    history: changes,
    prepare: readsConnected ? readFirst : undefined,
    started: (over) =>
      void keepUp(over).catch((error) => run.driver.handle((session) => session.fail(error))),
    fetch() {
      askedAtMs = performance.now();
      wake();
    },
    solved: onResult,
    failed: (error) => warn(error, 'Waiting for a change.'),
  });
  if (!readsConnected) await readFirst(signal);
  await run.run();
}
