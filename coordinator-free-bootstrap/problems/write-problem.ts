import { lstat, mkdir, realpath, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { InputError } from '../../agent/base/errors.js';
import { writeError } from '../../agent/store/write-atomically.js';
import type { Problem } from './problem.js';
import { problemFiles, TOPOLOGY_FILE } from './problem-files.js';

/** Lines are written in pieces of about this size: few system calls, and little memory. */
const PIECE_CHARACTERS = 1 << 16;

interface WriteOptions {
  /** Replaces the files of the same names. Other files are never touched. */
  readonly force?: boolean;
  /** The files that the problem was made from, which not even `force` replaces. */
  readonly sources?: readonly string[];
}

function* inPieces(lines: Iterable<string>): Iterable<string> {
  let piece = '';
  for (const line of lines) {
    piece += `${line}\n`;
    if (piece.length < PIECE_CHARACTERS) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

async function checkFree(paths: string[], { force, sources = [] }: WriteOptions): Promise<void> {
  const kept = await Promise.all(sources.map((source) => realpath(source)));
  for (const path of paths) {
    const found = await lstat(path).catch((error) => {
      if (error.code !== 'ENOENT') throw error;
    });
    if (!found) continue;
    if (found.isDirectory() || (found.isFile() && kept.includes(await realpath(path)))) {
      const what = found.isDirectory() ? 'a folder' : 'the input';
      throw new InputError(`${path} is ${what}, and would be replaced. Choose another --out.`);
    }
    if (!force) {
      throw new InputError(
        `${path} exists already. Choose another --out, or add --force to replace the problem's files.`,
      );
    }
  }
}

/** Writes a ready folder, and returns the path of its topology. A refusal writes nothing. */
export async function writeProblem(
  problem: Problem,
  folder: string,
  options: WriteOptions = {},
): Promise<string> {
  await writeFiles(problemFiles(problem), folder, options);
  return join(folder, TOPOLOGY_FILE);
}

/** Writes files into a folder. The topology must be the last. */
export async function writeFiles(
  contents: readonly { path: string; lines: Iterable<string> }[],
  folder: string,
  options: WriteOptions,
): Promise<void> {
  const files = contents.map(({ path, lines }) => ({ path: join(folder, path), lines }));
  const topologyPath = join(folder, TOPOLOGY_FILE);
  try {
    await checkFree(files.map(({ path }) => path).reverse(), options);
    // The topology goes first and comes back last, so that an interruption never leaves a folder
    // that runs on a mixture of two problems.
    if (options.force) await rm(topologyPath, { force: true });
    for (const { path, lines } of files) {
      await mkdir(dirname(path), { recursive: true });
      // Removing a link, and not writing through it, spares the file that it points to.
      if (options.force) await rm(path, { force: true });
      await writeFile(path, inPieces(lines), { flag: 'wx' });
    }
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw writeError((error as NodeJS.ErrnoException).path ?? folder, error);
  }
}
