import type { Progress } from '../../agent/network/options.js';
import { digitsGained } from '../../agent/status/digits.js';
import { formatLine } from './format-line.js';
import { overviewOf } from './overview.js';

interface Terminal {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

export interface LiveLine {
  /** Takes the progress of one agent, or of any of a run's agents. */
  update(progress: Progress): void;
  /** Erases the line, so that something else can be printed. It comes back by itself. */
  clear(): void;
  /** Erases the line for good. */
  close(): void;
}

const REDRAW_INTERVAL_MS = 100;
/** Agents wait for each other in every round; only a longer wait is news. */
const NOTABLE_WAIT_MS = 1000;
const DEFAULT_COLUMNS = 80;
const DIGITS_A_MILESTONE = 2;

/** One line that redraws itself. It writes nothing to a stream that is not a terminal. */
export function createLiveLine(stream: Terminal, env = process.env): LiveLine {
  const dumb = env.TERM === 'dumb';
  const colour = !dumb && !env.NO_COLOR;
  const agents = new Map<string, Progress>();
  let open = stream.isTTY === true;
  let timer: NodeJS.Timeout | undefined;
  let shown = '';
  let position = '';
  let movedAtMs = 0;

  // The last column stays empty, because some terminals wrap as soon as it is filled.
  const columns = (): number => (stream.columns || DEFAULT_COLUMNS) - 1;

  function show(text: string): void {
    if (text === shown) return;
    stream.write(dumb ? `\r${' '.repeat(columns())}\r${text}` : `\r${text}\x1b[K`);
    shown = text;
  }

  function draw(): void {
    const overview = overviewOf([...agents.values()]);
    const reached = `${overview.phase} ${overview.pass} ${overview.round}`;
    if (reached !== position) movedAtMs = Date.now();
    position = reached;
    const held = overview.phase === 'connecting' || Date.now() - movedAtMs >= NOTABLE_WAIT_MS;
    const waitingFor = held ? overview.waitingFor : [];
    show(formatLine({ ...overview, waitingFor }, { columns: columns(), colour, ascii: dumb }));
  }

  return {
    update(progress) {
      if (!open) return;
      agents.set(progress.agent, progress);
      if (timer) return;
      timer = setInterval(draw, REDRAW_INTERVAL_MS).unref();
      draw();
    },
    clear: () => show(''),
    close() {
      open = false;
      clearInterval(timer);
      show('');
    },
  };
}

/** The live line for a log, which cannot be redrawn: once in each phase, and as digits are gained. */
export function createMilestones(stream: Terminal): LiveLine {
  const agents = new Map<string, Progress>();
  const passed = new Set<string>();
  return {
    update(progress) {
      const overview = overviewOf([...agents.set(progress.agent, progress).values()]);
      const { phase, residual, tolerance } = overview;
      const { gained } = digitsGained(residual, tolerance);
      const milestone = `${phase} ${Math.floor(gained / DIGITS_A_MILESTONE)}`;
      if (passed.has(milestone) || phase === 'closing') return;
      passed.add(milestone);
      const style = { columns: DEFAULT_COLUMNS, colour: false, ascii: false };
      stream.write(`${formatLine({ ...overview, waitingFor: [] }, style)}\n`);
    },
    clear() {},
    close() {},
  };
}
