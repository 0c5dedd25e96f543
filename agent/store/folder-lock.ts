// Node has no flock. So whoever wants a folder puts an empty file there, whose name says who it is,
// and then looks for others. Of two that come at once, at least one sees the other. No name is used
// twice, so removing a dead process's claim can never remove a live one's.
import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, unlessFailed } from '../base/errors.js';
import { writeError } from './write-atomically.js';

/** The process table, the pid, the process's start if known, and a random part. */
const CLAIM = /^\.lock-(\w+)-(\d+)-(\d*)-\w+$/;
/** A holder touches its claim this often, for those who cannot see its process. */
const RENEWAL_MS = 500;
const LEASE_MS = 4000;
/** Rivals step back and try again, so that one wins, and one that is leaving has time to. */
const MAX_TRIES = 10;
const LONGEST_PAUSE_MS = 150;

/** In Linux's clock ticks since boot, which tells apart two processes that had the same pid. */
function startOf(pid: number): string | undefined {
  const line = unlessFailed(() => fs.readFileSync(`/proc/${pid}/stat`, 'latin1'));
  const fields = line?.slice(line.lastIndexOf(')') + 2).split(' ');
  return fields?.[0] === 'Z' ? 'ended' : fields?.[19];
}

/** Pids mean the same within one table: one boot of one machine, and one container on it. */
function processTable(): string {
  const boot = unlessFailed(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1'));
  const namespace = unlessFailed(() => fs.readlinkSync('/proc/self/ns/pid'));
  return createHash('sha256')
    .update(`${hostname()} ${boot} ${namespace}`)
    .digest('hex')
    .slice(0, 12);
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** Opening the file makes a network file system ask its server. */
async function renewalOf(claim: string): Promise<number | undefined> {
  const handle = await fs.promises.open(claim).catch(() => undefined);
  const { mtimeMs } = (await handle?.stat().finally(() => handle.close())) ?? {};
  return mtimeMs;
}

/** Looks for a change, since the holder's clock need not agree with this machine's. */
async function isRenewed(claim: string): Promise<boolean> {
  const first = await renewalOf(claim);
  for (let waitedMs = 0; first !== undefined && waitedMs < LEASE_MS; waitedMs += LONGEST_PAUSE_MS) {
    await sleep(LONGEST_PAUSE_MS);
    const latest = await renewalOf(claim);
    if (latest !== first) return latest !== undefined;
  }
  return false;
}

/** The sole right to write in a folder. It ends with its process, however that ends. */
export class FolderLock {
  private readonly table = processTable();
  private readonly name: string;
  private renewer: NodeJS.Timeout | undefined;
  private taking: Promise<void> | undefined;

  /** `drafts` matches what an earlier holder may have left half written. */
  constructor(
    private readonly folder: string,
    private readonly drafts: RegExp,
  ) {
    // A /proc that belongs to another pid namespace says nothing about this one's processes.
    const isOwnProc = unlessFailed(() => fs.readlinkSync('/proc/self')) === String(process.pid);
    const start = isOwnProc ? startOf(process.pid) : '';
    this.name = ['.lock', this.table, process.pid, start, randomBytes(6).toString('hex')].join('-');
  }

  /**
   * Takes the lock, and makes the folder if need be. Call it again before each write: a holder that
   * was suspended past its lease, or whose folder was removed, must take the lock anew.
   */
  hold(): Promise<void> {
    if (this.renewer && !this.taking && this.renew()) return Promise.resolve();
    this.taking ??= this.take().finally(() => {
      this.taking = undefined;
    });
    return this.taking;
  }

  async release(): Promise<void> {
    await this.taking?.catch(() => {});
    this.withdraw();
  }

  private renew(): boolean {
    const now = new Date();
    return (
      unlessFailed(() => fs.utimesSync(join(this.folder, this.name), now, now) ?? true) ?? false
    );
  }

  private withdraw(): void {
    clearInterval(this.renewer);
    this.renewer = undefined;
    this.remove(this.name);
  }

  private remove(name: string): void {
    unlessFailed(() => fs.unlinkSync(join(this.folder, name)));
  }

  private async take(): Promise<void> {
    for (let tries = 1; ; tries++) {
      const names = this.claim();
      this.renewer ??= setInterval(() => this.renew(), RENEWAL_MS).unref();
      const rivals = names.filter((name) => name !== this.name && CLAIM.test(name));
      const holders = await Promise.all(rivals.map((name) => this.holderOf(name)));
      const holder = holders.find((found) => found !== undefined);
      for (const [k, name] of rivals.entries()) if (!holders[k]) this.remove(name);
      if (!holder) {
        for (const name of names) if (this.drafts.test(name)) this.remove(name);
        return;
      }
      this.withdraw();
      if (tries === MAX_TRIES) {
        throw new InputError(
          `another run is writing in ${this.folder} (${holder}). ` +
            'Wait for it, or choose another folder with --out.',
        );
      }
      await sleep(LONGEST_PAUSE_MS * Math.random());
    }
  }

  /** Gives all the names in the folder. */
  private claim(): string[] {
    try {
      fs.mkdirSync(this.folder, { recursive: true });
      fs.writeFileSync(join(this.folder, this.name), '');
      return fs.readdirSync(this.folder);
    } catch (error) {
      throw writeError(this.folder, error);
    }
  }

  /** In words; undefined if it is dead. */
  private async holderOf(claim: string): Promise<string | undefined> {
    const [, table, pid, start] = CLAIM.exec(claim) as string[];
    const isHere = table === this.table;
    if (isHere && !exists(Number(pid))) return undefined;
    const actual = isHere && start ? startOf(Number(pid)) : undefined;
    const isAlive = actual ? actual === start : await isRenewed(join(this.folder, claim));
    if (!isAlive) return undefined;
    return `process ${pid}${isHere ? '' : ' of another machine or container'}`;
  }
}
