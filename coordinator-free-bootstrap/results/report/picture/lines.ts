// What joins points on a map: the paths of poses, and the lines of observations.
import type { Html } from '../../../../agent/page/html.js';
import type { Edge } from '../layout.js';
import type { Layer } from './marks.js';
import type { Scene } from './scene.js';
import { SitePaths } from './site-styles.js';
import { shareOf } from './thinning.js';
import { type Projection, pixelOf } from './view.js';

/** A path passes over poses that are nearer than this many pixels to its last corner. */
const LEAST_STEP = 1;
const MAX_LINES = 12_000;
/** Among more lines a label cannot keep clear, and they are drawn finer. */
const MAX_SPARSE_LINES = 150;

/** Whether the box around a segment meets the frame. It does not if an end has no place. */
function mayShow({ width, height, x, y }: Projection, from: number, to: number): boolean {
  const meets = (along: Float64Array, size: number) =>
    Math.max(along[from], along[to]) >= 0 && Math.min(along[from], along[to]) <= size;
  return meets(x, width) && meets(y, height);
}

export function drawPaths({ steps }: Scene, projection: Projection): Html {
  const { x, y, visible } = projection;
  const siteOf = (pose: number) =>
    steps[pose] >= 0 && mayShow(projection, pose, pose + 1) ? steps[pose] : undefined;
  const paths = new SitePaths();
  let corner = 0;
  for (const pose of steps.keys()) {
    const site = siteOf(pose);
    if (site === undefined) continue;
    if (siteOf(pose - 1) !== site) {
      paths.add(site, `M${pixelOf(projection, pose)}`);
      corner = pose;
    }
    const next = pose + 1;
    const isNear = Math.hypot(x[next] - x[corner], y[next] - y[corner]) < LEAST_STEP;
    if (isNear && siteOf(next) === site) continue;
    paths.add(site, `L${pixelOf(projection, next)}`);
    corner = next;
  }
  const thickness = Math.min(2, Math.max(1.1, 75 / Math.sqrt(visible.length)));
  return paths.draw('paths', thickness);
}

/** Also gives the lines that a label should keep clear of. */
export function drawLines(scene: Scene, projection: Projection): Layer & { edges: Edge[] } {
  const all: (readonly [from: number, to: number, site: number])[] = [];
  for (const [site, ends] of scene.lines.entries()) {
    for (let k = 0; k < ends.length; k += 2) {
      if (mayShow(projection, ends[k], ends[k + 1])) all.push([ends[k], ends[k + 1], site]);
    }
  }
  const stride = Math.ceil(all.length / MAX_LINES);
  const drawn = all.filter((_, k) => k % stride === 0);
  const lines = new SitePaths();
  for (const [from, to, site] of drawn) {
    lines.add(site, `M${pixelOf(projection, from)}L${pixelOf(projection, to)}`);
  }
  const isSparse = drawn.length <= MAX_SPARSE_LINES;
  return {
    drawing: lines.draw(isSparse ? 'lines' : 'lines many'),
    shares: shareOf(drawn.length, all.length, 'line'),
    edges: isSparse ? drawn.map(([from, to]) => [from, to]) : [],
  };
}
