// The service `check` of compose.yaml. It starts with the agents and sees only their folders. Once
// they have ended, it writes the solution and the report, and compares with the centralised one.
import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ExitCode } from '../agent/base/errors.js';
import { REPORT_FILE, SOLUTION_FILE } from '../agent/base/file-names.js';
import { loadTopology } from '../agent/topology/load.js';
import { runWithYargs } from '../coordinator-free-bootstrap/commands/command-line.js';
import { errorOf, reportFailure } from '../coordinator-free-bootstrap/failure.js';
import { interruptibly } from '../coordinator-free-bootstrap/interruption.js';
import { collectResults } from '../coordinator-free-bootstrap/results/collect.js';
import { formatSummary } from '../coordinator-free-bootstrap/results/summary.js';

const POLL_INTERVAL_MS = 250;

const [topologyFile, out, exitFile, fetchCommand] = process.argv.slice(2);

/** What entrypoint.sh wrote as the agent ended, if it has. */
function endingOf(id: string) {
  const file = join(out, id, exitFile);
  try {
    const isNew = statSync(file).mtimeMs > performance.timeOrigin;
    const text = readFileSync(file, 'utf8');
    return text ? { id, exitCode: Number(text), isNew } : undefined;
  } catch {
    return undefined;
  }
}

/**
 * An agent that has yet to start still shows an earlier run's ending. But the first agent starts
 * before this does, and cannot succeed alone: once all show an ending, each is this run's.
 */
async function untilAllSucceed(ids: readonly string[], signal: AbortSignal): Promise<void> {
  for (;;) {
    signal.throwIfAborted();
    const endings = ids.flatMap((id) => endingOf(id) ?? []);
    const haveAllEnded = endings.length === ids.length;
    const failed = endings.find(
      ({ exitCode, isNew }) => exitCode !== ExitCode.converged && (isNew || haveAllEnded),
    );
    if (failed) {
      const { id, exitCode } = failed;
      throw errorOf({
        message: `nothing is checked, since ${id} exited with ${exitCode}.`,
        exitCode,
      });
    }
    if (haveAllEnded) return;
    await sleep(POLL_INTERVAL_MS);
  }
}

await interruptibly(async (signal) => {
  for (const name of [SOLUTION_FILE, REPORT_FILE]) rmSync(join(out, name), { force: true });
  const topology = await loadTopology(topologyFile);
  const ids = topology.agents.map(({ id }) => id);
  await untilAllSucceed(ids, signal);
  console.log(await formatSummary(await collectResults(topology, out)));
  await runWithYargs(['verify', topologyFile, `--out=${out}`]);
  await runWithYargs(['report', out]);
  console.log(`To copy ${SOLUTION_FILE} and ${REPORT_FILE} to ./out: ${fetchCommand}`);
}).catch(reportFailure);
