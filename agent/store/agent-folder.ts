import { access, constants, mkdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { RESULT_FILE } from '../file-names.js';
import { type Checkpoint, decodeCheckpoint, encodeCheckpoint, type Ties } from './checkpoint.js';
import type { Result } from './result.js';
import { writeError, writeFileAtomically } from './write-atomically.js';

/** A checkpoint holds what the neighbours sent, so other users of the machine may not read it. */
const PRIVATE_MODE = 0o600;

/** `out/<id>/`, with the agent's checkpoint and result. */
export class AgentFolder {
  readonly checkpointFile: string;
  private readonly path: string;

  constructor(out: string, id: string) {
    this.path = join(out, id);
    this.checkpointFile = join(this.path, 'checkpoint.bin');
  }

  /** Finds out now, not after the solve, that nothing can be written. */
  async create(): Promise<void> {
    try {
      await mkdir(this.path, { recursive: true });
      await access(this.path, constants.W_OK);
    } catch (error) {
      throw writeError(this.path, error);
    }
  }

  /** Gives neither a checkpoint nor a problem if there is no file. */
  readCheckpoint(ties: Ties): Promise<{ checkpoint?: Checkpoint; problem?: string }> {
    return readFile(this.checkpointFile).then(
      (file) => decodeCheckpoint(file, ties),
      ({ code, message }) => (code === 'ENOENT' ? {} : { problem: `cannot be read (${message})` }),
    );
  }

  writeCheckpoint(checkpoint: Checkpoint, ties: Ties): Promise<void> {
    const bytes = encodeCheckpoint(checkpoint, ties);
    return writeFileAtomically(this.checkpointFile, bytes, PRIVATE_MODE);
  }

  removeCheckpoint(): Promise<void> {
    return rm(this.checkpointFile, { force: true });
  }

  writeResult(result: Result): Promise<void> {
    return writeFileAtomically(join(this.path, RESULT_FILE), `${JSON.stringify(result)}\n`);
  }
}
