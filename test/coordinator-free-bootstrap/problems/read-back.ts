import { loadTopology } from '../../../agent/topology/load.js';
import type { Problem } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { writeProblem } from '../../../coordinator-free-bootstrap/problems/write-problem.js';
import { tempFolder } from '../../support/temp-folder.js';

/** Writes a problem's folder, and loads its topology as any command would. */
export async function readBack(problem: Problem) {
  return loadTopology(await writeProblem(problem, tempFolder()));
}
