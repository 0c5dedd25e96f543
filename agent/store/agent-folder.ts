import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  COVARIANCE_FILE,
  DESCRIBE_FILE,
  DIAGNOSTICS_FILE,
  REJECTED_FILE,
  RESIDUALS_FILE,
  RESULT_FILE,
  SOLUTION_FILE,
} from '../base/file-names.js';
import type { Storable } from '../base/storable.js';
import type { Outcome } from '../fit/outcome.js';
import type { Result } from '../result/result.js';
import {
  type Checkpoint,
  decodeCheckpoint,
  encodeCheckpoint,
  type Provenance,
} from './checkpoint.js';
import { diagnosticsOf } from './diagnostics.js';
import { FolderLock } from './folder-lock.js';
import { encodeLedger, type Ledger, readLedger } from './ledger.js';
import { writePoints } from './points-file.js';
import { solutionCsv } from './solution-table.js';
import {
  describeCsv,
  studyCovarianceCsv,
  studyRejectedCsv,
  studyResidualsCsv,
} from './study-tables.js';
import { covarianceCsv, inPieces, rejectedLines, residualsCsv } from './tables.js';
import { writeTrace } from './trace.js';
import { type Owner, writeWarmStart } from './warm-start.js';
import { PRIVATE_MODE, removeFile, writeFileAtomically } from './write-atomically.js';

const LEDGER_FILE = 'ticks.json';
/** Room for the ledger and a small result. */
const TRIAL_BYTES = 8192;

/** `out/<id>/`, with the agent's checkpoint and result. */
export class AgentFolder {
  readonly checkpointFile: string;
  private readonly lock: FolderLock;
  private readonly path: string;
  private writes: Promise<void> = Promise.resolve();

  constructor(
    private readonly out: string,
    id: string,
  ) {
    this.path = join(out, id);
    this.lock = new FolderLock(this.path, /\.partial$/);
    this.checkpointFile = join(this.path, 'checkpoint.bin');
  }

  /** Takes the lock, and so finds out now, not after the solve, that nothing can be written. */
  open(): Promise<void> {
    return this.lock.hold();
  }

  async close(): Promise<void> {
    await this.writes;
    await this.lock.release();
  }

  /** Gives neither a checkpoint nor a problem if there is no file. */
  readCheckpoint(provenance: Provenance): Promise<{ checkpoint?: Checkpoint; problem?: string }> {
    return readFile(this.checkpointFile).then(
      (file) => decodeCheckpoint(file, provenance),
      ({ code, message }) => (code === 'ENOENT' ? {} : { problem: `cannot be read (${message})` }),
    );
  }

  /** Encodes it before it returns. */
  writeCheckpoint(checkpoint: Checkpoint, provenance: Provenance): Promise<void> {
    const bytes = encodeCheckpoint(checkpoint, provenance);
    return this.inTurn(() => writeFileAtomically(this.checkpointFile, bytes, PRIVATE_MODE));
  }

  removeCheckpoint(): Promise<void> {
    return this.inTurn(() => removeFile(this.checkpointFile));
  }

  /** Whoever sees the result finds the run's other files there already, and no earlier run's. */
  writeResult(result: Result, outcome: Outcome, isLaunched: boolean): Promise<void> {
    return this.inTurn(async () => {
      await writeTrace(this.path, result, outcome.trace);
      await writePoints(this.path, result);
      for (const [name, content] of Object.entries(
        await sideFilesOf(result, outcome, isLaunched),
      )) {
        const file = join(this.path, name);
        await (content === undefined ? removeFile(file) : writeFileAtomically(file, content));
      }
      await writeFileAtomically(join(this.path, RESULT_FILE), `${JSON.stringify(result)}\n`);
    });
  }

  writeWarmStart(owner: Owner, start: Storable): Promise<void> {
    return this.inTurn(() => writeWarmStart(this.out, owner, start));
  }

  /** Writes a file and removes it. The lock's own file is empty, and fits on a full disk. */
  checkSpace(): Promise<void> {
    const file = join(this.path, 'space.partial');
    return this.inTurn(() =>
      writeFileAtomically(file, [Buffer.alloc(TRIAL_BYTES)]).then(() => removeFile(file)),
    );
  }

  readLedger(): Promise<Ledger | undefined> {
    return readLedger(join(this.path, LEDGER_FILE));
  }

  writeLedger(ledger: Ledger): Promise<void> {
    return this.inTurn(() =>
      writeFileAtomically(join(this.path, LEDGER_FILE), encodeLedger(ledger)),
    );
  }

  removeLedger(): Promise<void> {
    return this.inTurn(() => removeFile(join(this.path, LEDGER_FILE)));
  }

  /** Writes follow one another, each under the lock. */
  private inTurn(write: () => Promise<void>): Promise<void> {
    const written = this.writes.then(() => this.lock.hold()).then(write);
    this.writes = written.catch(() => {});
    return written;
  }
}

/** The files beside the result, by name. One that this run lacks is undefined, and must go. */
type SideFiles = Readonly<Record<string, string | Iterable<Uint8Array> | undefined>>;

/** A launcher writes one solution for all its agents, so they need write none. */
async function sideFilesOf(
  result: Result,
  { unknowns, covariance, residuals, share: { rejected }, study }: Outcome,
  isLaunched: boolean,
): Promise<SideFiles> {
  return {
    [SOLUTION_FILE]: isLaunched ? undefined : await solutionCsv(result),
    [COVARIANCE_FILE]: covariance && covarianceCsv(unknowns, covariance.columns, covariance.rows),
    [RESIDUALS_FILE]: residuals && residualsCsv(residuals),
    [REJECTED_FILE]: rejected && inPieces(rejectedLines(rejected)),
    [DIAGNOSTICS_FILE]: residuals && `${JSON.stringify(diagnosticsOf(result, residuals))}\n`,
    [DESCRIBE_FILE]: isLaunched ? undefined : describeCsv(result),
    ...(study && {
      [COVARIANCE_FILE]: studyCovarianceCsv(study),
      [RESIDUALS_FILE]: studyResidualsCsv(study),
      [REJECTED_FILE]: studyRejectedCsv(study),
    }),
  };
}
