// Files are polled, which also works on network volumes and in containers, where events do not.
import { type BigIntStats, constants, readdirSync, readlinkSync } from 'node:fs';
import { lstat, open, realpath, stat } from 'node:fs/promises';
import { unlessFailed } from '../base/errors.js';

/** Files are read when they have not changed for this long, so a burst gives one reading. */
const QUIET_MS = 300;
/**
 * How long a file that looks cut off is given to go on. It is also the longest wait for quiet when
 * a file is replaced again and again.
 */
export const PATIENCE_MS = 2000;
/** A file that keeps growing, or that a program keeps open for writing, is read this often. */
const LONGEST_WAIT_MS = 10_000;
/** The step of the coarsest time stamps, FAT's. A second change within one step would not show. */
const COARSE_STAMP_MS = 2000;
const NEWLINE = 10;

interface Watched {
  readonly path: string;
  signature?: string;
  stats?: BigIntStats;
  /** Whether its last change since it was read was made in place, not by replacing it whole. */
  isEdited?: boolean;
  isGrowing?: boolean;
  /** Whether it ended in a line break when it was last read. */
  endedLine?: boolean;
}

/** Says when files have changed, and whoever writes them seems to be done. */
export class FileWatch {
  private readonly files: readonly Watched[];
  /** The times of the first and the last change that have not been read. */
  private unread: { readonly firstMs: number; lastMs: number } | undefined;

  constructor(
    paths: readonly string[],
    private readonly now = () => performance.now(),
  ) {
    this.files = paths.map((path) => ({ path }));
    // The first reading waits for a writer like any other.
    this.unread = { firstMs: now(), lastMs: now() };
  }

  get hasChanged(): boolean {
    return this.unread !== undefined;
  }

  get quietMs(): number {
    return this.unread ? this.now() - this.unread.lastMs : Infinity;
  }

  /** True if anything has changed since the last look. */
  async look(): Promise<boolean> {
    const changes = await Promise.all(this.files.map(lookAt));
    if (!changes.includes(true)) return false;
    const lastMs = this.now();
    this.unread = { firstMs: this.unread?.firstMs ?? lastMs, lastMs };
    return true;
  }

  async isReady(): Promise<boolean> {
    const { unread, files, quietMs } = this;
    if (!unread) return false;
    const waitedMs = this.now() - unread.firstMs;
    const isOverdue = waitedMs >= LONGEST_WAIT_MS;
    const isBusy = waitedMs < PATIENCE_MS || files.some(({ isGrowing }) => isGrowing);
    if (quietMs < QUIET_MS && isBusy && !isOverdue) return false;
    if (quietMs < PATIENCE_MS && (await Promise.all(files.map(looksCutOff))).includes(true))
      return false;
    return isOverdue || !(await isOpenForWriting(files.filter(({ isEdited }) => isEdited)));
  }

  /** The files have been read as they were at the last look. */
  async markRead(): Promise<void> {
    this.unread = undefined;
    for (const file of this.files) {
      Object.assign(file, { isEdited: false, isGrowing: false, endedLine: await endsLine(file) });
    }
  }
}

async function lookAt(file: Watched): Promise<boolean> {
  const stats = await stat(file.path, { bigint: true }).catch(() => undefined);
  const signature = stats ? signatureOf(stats) : 'missing';
  if (signature === file.signature) return false;
  const { stats: before } = file;
  const isReplaced = before !== undefined && before.ino !== stats?.ino;
  file.isEdited = !isReplaced;
  file.isGrowing = !isReplaced && before && stats && stats.size > before.size;
  Object.assign(file, { stats, signature });
  return true;
}

function signatureOf({ ino, size, mtimeNs, ctimeNs, mtimeMs }: BigIntStats): string {
  const isCoarse = mtimeNs % 1_000_000_000n === 0n;
  const mayChangeUnseen = isCoarse && Math.abs(Date.now() - Number(mtimeMs)) < COARSE_STAMP_MS;
  return [ino, size, mtimeNs, ctimeNs, mayChangeUnseen].join();
}

async function looksCutOff(file: Watched): Promise<boolean> {
  return !file.stats?.size || (file.endedLine === true && !(await endsLine(file)));
}

async function endsLine({ path, stats }: Watched): Promise<boolean> {
  if (!stats?.size) return false;
  const last = Buffer.alloc(1);
  const handle = await open(path).catch(() => undefined);
  await handle?.read(last, 0, 1, Number(stats.size) - 1).catch(() => {});
  await handle?.close();
  return last[0] === NEWLINE;
}

/** Sees only this user's processes, and only on Linux. Elsewhere it says no. */
async function isOpenForWriting(files: readonly Watched[]): Promise<boolean> {
  if (files.length === 0 || process.platform !== 'linux') return false;
  const paths = new Set(
    await Promise.all(files.map(({ path }) => realpath(path).catch(() => path))),
  );
  for (const pid of unlessFailed(() => readdirSync('/proc'))?.filter(Number) ?? []) {
    for (const fd of unlessFailed(() => readdirSync(`/proc/${pid}/fd`)) ?? []) {
      const link = `/proc/${pid}/fd/${fd}`;
      if (!paths.has(unlessFailed(() => readlinkSync(link)) ?? '')) continue;
      // The link's own mode is that in which the file was opened.
      const { mode = 0 } = (await lstat(link).catch(() => undefined)) ?? {};
      if (mode & constants.S_IWUSR) return true;
    }
  }
  return false;
}
