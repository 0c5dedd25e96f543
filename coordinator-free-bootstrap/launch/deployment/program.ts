import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import manifest from '../../../package.json' with { type: 'json' };
import type { Entry } from './entries.js';

export const DOCKERFILE = 'deploy/Dockerfile';
/** With a host in its name, an engine that lacks the image never asks a public registry for it. */
export const IMAGE_NAME = 'localhost/meshlsq';

/** This installation of meshlsq, as a folder that runs with Node alone and builds the image. */
export interface Program {
  readonly entries: readonly Entry[];
  /** Its tag follows the content, so an image is built once and is never stale. */
  readonly image: string;
}

export function thisProgram(): Program {
  const root = packageRoot(dirname(fileURLToPath(import.meta.url)));
  const built = ['dist', 'dist/chunks'].flatMap((folder) =>
    readdirSync(join(root, folder), { withFileTypes: true })
      .filter((found) => !found.isDirectory())
      .map(({ name }) => `${folder}/${name}`),
  );
  const paths = ['package.json', DOCKERFILE, 'deploy/entrypoint.sh', ...built.sort()];
  const hash = createHash('sha256');
  for (const path of paths) hash.update(readFileSync(join(root, path)));
  return {
    entries: paths.map((path) => ({ path: `program/${path}`, copyOf: join(root, path) })),
    image: `${IMAGE_NAME}:${manifest.version}-${hash.digest('hex').slice(0, 12)}`,
  };
}

/** This module lies at another depth in dist/ than in the sources. */
function packageRoot(folder: string): string {
  if (existsSync(join(folder, DOCKERFILE))) return folder;
  if (dirname(folder) === folder) throw new Error(`${DOCKERFILE} is missing from the package.`);
  return packageRoot(dirname(folder));
}
