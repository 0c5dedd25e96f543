import type { LinkProgress, Progress } from '../network/options.js';
import { PHASES } from './phases.js';

export const METRICS_CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

type Sample = readonly [value: number, labels?: Record<string, string>];
type MetricFamily = readonly [name: string, help: string, samples: readonly Sample[]];

/** An agent's progress in Prometheus's text exposition format. */
export function formatMetrics(progress: Progress): string {
  const { agent, phase, pass, round, residual, tolerance, waitingFor, links, solves } = progress;
  const perLink = (measure: (link: LinkProgress) => number | boolean): Sample[] =>
    links.map((link) => [Number(measure(link)), { neighbour: link.neighbour }]);
  const families: MetricFamily[] = [
    ['phase', '1 for the current phase.', PHASES.map((p) => [Number(p === phase), { phase: p }])],
    ...(pass ? [['pass', 'The weighted solve of a reweighted fit.', [[pass]]] as const] : []),
    ['round', 'The round that the solver has reached.', [[round]]],
    ['residual_ratio', 'The residual over the first one.', residual === null ? [] : [[residual]]],
    ['tolerance_ratio', 'The residual ratio that ends the run.', [[tolerance]]],
    ...(solves ? solveFamilies(solves) : []),
    ['link_up', '1 if the link is connected.', perLink((link) => link.connected)],
    [
      'link_waiting',
      '1 if the agent cannot go on without this neighbour.',
      perLink((link) => waitingFor.includes(link.neighbour)),
    ],
    ['link_sent_messages_total', 'Messages sent.', perLink((link) => link.messagesSent)],
    ['link_sent_bytes_total', 'Bytes sent.', perLink((link) => link.bytesSent)],
    ['link_reconnects_total', 'Times the link came back.', perLink((link) => link.reconnects)],
  ];
  return families.map((family) => formatFamily(family, agent)).join('');
}

function solveFamilies({ count, last }: NonNullable<Progress['solves']>): MetricFamily[] {
  return [
    ['solves_total', 'Results given since this process began.', [[count]]],
    ['last_solve_tick', 'The tick of the last result.', last ? [[last.tick]] : []],
    [
      'last_solve_age_seconds',
      'The age of the last result.',
      last ? [[(Date.now() - last.atMs) / 1000]] : [],
    ],
    ['last_solve_absent_agents', 'The agents that it left out.', last ? [[last.absent]] : []],
  ];
}

function formatFamily([suffix, help, samples]: MetricFamily, agent: string): string {
  const name = `meshlsq_${suffix}`;
  const lines = [
    `# HELP ${name} ${help}`,
    `# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}`,
    ...samples.map(([value, labels]) => {
      const pairs = Object.entries({ agent, ...labels }).map(([k, v]) => `${k}="${escaped(v)}"`);
      return `${name}{${pairs.join(',')}} ${value === Infinity ? '+Inf' : value}`;
    }),
  ];
  return `${lines.join('\n')}\n`;
}

function escaped(label: string): string {
  return label.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
}
