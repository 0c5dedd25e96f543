import { mergeResults } from '../../../../coordinator-free-bootstrap/results/merge.js';
import { madeUpResult } from '../made-up.js';

/** `sites` has each site's points, as `{ID: {x, y, fixed: 'x y', ellipse}}`. */
export function madeUpNetwork(sites, changes = {}) {
  const whole = madeUpResult({ ids: Object.keys(sites), equations: 'nonlinear', ...changes });
  const names = new Set<string>();
  const parts = whole.agents.map((agent) => {
    const [solution, fixed, ellipses] = [{}, {}, []];
    for (const [id, point] of Object.entries(sites[agent.id])) {
      const { fixed: known = '', ellipse, ...coordinates } = point;
      for (const [name, value] of Object.entries(coordinates)) {
        names.add(name);
        (known.split(' ').includes(name) ? fixed : solution)[`${name}[${id}]`] = value;
      }
      if (ellipse) ellipses.push([id, ellipse]);
    }
    const points = {
      fixed,
      ...(ellipses.length > 0 && { ellipses: Object.fromEntries(ellipses) }),
    };
    return { ...whole, solution, points, agents: [{ ...agent, points: { used: 0, shared: 1 } }] };
  });
  for (const { points } of parts) points.names = [...names];
  return { result: mergeResults(parts), parts };
}

/** Robots that take turns along a spiral, each from the last pose of the one before. */
export function spiral(poseCount: number, robotCount: number) {
  const robots = Array.from({ length: robotCount }, (_, robot) => {
    const poses = {};
    const [first, last] = [robot, robot + 1].map((k) =>
      Math.floor((k * (poseCount - 1)) / robotCount),
    );
    for (let k = first; k <= last; k++) {
      const theta = Math.sqrt(k);
      const [x, y] = [theta * Math.cos(theta), theta * Math.sin(theta)];
      poses[k] = { x, y, theta, ellipse: [0.02, 0.01, 30] };
    }
    return [`robot-${robot + 1}`, poses];
  });
  return Object.fromEntries(robots);
}

/** The worst rows of one file at `agent`, from their keys and standardised residuals. */
export function findingsOf(agent: string, rows) {
  const worst = rows.map(([key, standardised, row], k) => {
    const figures = { residual: standardised / 100, leverage: 0.5, standardised };
    return { agent, file: 'rows.csv', row: row ?? k + 1, key, ...figures };
  });
  return { blocks: [], worst, limit: 4, missing: [] };
}
