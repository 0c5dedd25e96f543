import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RESULT_FILE } from '../file-names.js';
import type { Trace } from '../solver/contract.js';
import { type Checkpoint, decodeCheckpoint, encodeCheckpoint, type Ties } from './checkpoint.js';
import { FolderLock } from './folder-lock.js';
import type { Result } from './result.js';
import type { SideFiles } from './side-files.js';
import { writeTrace } from './trace.js';
import { PRIVATE_MODE, removeFile, writeFileAtomically } from './write-atomically.js';

/** `out/<id>/`, with the agent's checkpoint and result. */
export class AgentFolder {
  readonly checkpointFile: string;
  readonly lock: FolderLock;
  private readonly path: string;

  constructor(out: string, id: string) {
    this.path = join(out, id);
    this.lock = new FolderLock(this.path, /\.partial$/);
    this.checkpointFile = join(this.path, 'checkpoint.bin');
  }

  /** Gives neither a checkpoint nor a problem if there is no file. */
  readCheckpoint(ties: Ties): Promise<{ checkpoint?: Checkpoint; problem?: string }> {
    return readFile(this.checkpointFile).then(
      (file) => decodeCheckpoint(file, ties),
      ({ code, message }) => (code === 'ENOENT' ? {} : { problem: `cannot be read (${message})` }),
    );
  }

  async writeCheckpoint(checkpoint: Checkpoint, ties: Ties): Promise<void> {
    const bytes = encodeCheckpoint(checkpoint, ties);
    await this.lock.hold();
    await writeFileAtomically(this.checkpointFile, bytes, PRIVATE_MODE);
  }

  removeCheckpoint(): Promise<void> {
    return removeFile(this.checkpointFile);
  }

  /** Whoever sees the result finds the run's other files there already, and no earlier run's. */
  async writeResult(result: Result, trace?: Trace, files: SideFiles = {}): Promise<void> {
    await this.lock.hold();
    await writeTrace(this.path, result, trace);
    for (const [name, content] of Object.entries(files)) {
      const file = join(this.path, name);
      await (content === undefined ? removeFile(file) : writeFileAtomically(file, content));
    }
    await writeFileAtomically(join(this.path, RESULT_FILE), `${JSON.stringify(result)}\n`);
  }
}
