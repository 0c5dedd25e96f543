import { printable, printableJson } from '../../agent/base/wording.js';
import type { Log, Progress } from '../../agent/network/options.js';
import { createLiveLine, createMilestones, type LiveLine } from './live-line.js';
import { overviewOf } from './overview.js';
import { printAside } from './print.js';

export type LogLevel = keyof Log | 'silent';

/** Shows a run on standard error: as a live line on a terminal, and otherwise as lines of JSON or text. */
interface Monitor {
  readonly log: Log;
  /** Takes the progress of one agent, or of any of a run's agents. */
  onProgress(progress: Progress): void;
  /** Makes way for a line on standard output. */
  clear(): void;
  close(): void;
}

const LEVELS: readonly LogLevel[] = ['debug', 'info', 'warn', 'silent'];

/** Often enough to show that a long run is alive, and so seldom that a short one logs no progress. */
const PROGRESS_LOG_INTERVAL_MS = 10_000;

export async function createMonitor(level: LogLevel = 'info'): Promise<Monitor> {
  if (process.stderr.isTTY) return textMonitor(level, createLiveLine(process.stderr));
  if (!process.env.MESHLSQ_TEXT_LOG) return jsonMonitor(level);
  const monitor = textMonitor(level, createMilestones(process.stderr));
  return level === 'warn' ? { ...monitor, onProgress() {} } : monitor;
}

function textMonitor(least: LogLevel, line: LiveLine): Monitor {
  const method = (level: LogLevel) => (_fields: object, message: string) => {
    if (LEVELS.indexOf(level) < LEVELS.indexOf(least)) return;
    line.clear();
    printAside(printable(message));
  };
  return {
    log: { debug: method('debug'), info: method('info'), warn: method('warn') },
    onProgress: least === 'silent' ? () => {} : line.update,
    clear: line.clear,
    close: line.close,
  };
}

async function jsonMonitor(level: LogLevel): Promise<Monitor> {
  const { default: pino } = await import('pino');
  const log = pino({ level }, { write: (line) => void process.stderr.write(printableJson(line)) });
  const agents = new Map<string, Progress>();
  let isSolving = false;
  const timer = setInterval(() => {
    if (agents.size === 0) return;
    const { phase, pass, round, residual, waitingFor } = overviewOf([...agents.values()]);
    if (phase !== 'idle') log.info({ phase, pass, round, residual, waitingFor }, 'running');
  }, PROGRESS_LOG_INTERVAL_MS).unref();
  return {
    log,
    onProgress(progress) {
      const { agent, phase } = progress;
      if (phase === 'solving' && !isSolving) log.info({}, 'connected, and solving');
      isSolving ||= phase === 'solving';
      agents.set(agent, progress);
      // `up` draws its live line from these.
      log.debug({ progress: { ...progress, history: [] } }, 'progress');
    },
    clear() {},
    close: () => clearInterval(timer),
  };
}
