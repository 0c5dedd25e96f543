import { type Html, html } from '../../../../agent/page/html.js';
import { drawEllipses } from './ellipses.js';
import { drawGrid, drawScales, MARGIN } from './frame.js';
import { drawLines, drawPaths } from './lines.js';
import { drawMarks } from './marks.js';
import { drawNames } from './names.js';
import type { Scene } from './scene.js';
import { remarkOnThinning } from './thinning.js';
import { project, type View } from './view.js';
import { drawWorst } from './worst.js';

/** One view of the network, with a caption on what it leaves out. Its size is bounded by its pixels. */
export function drawMap(scene: Scene, view: View): Html {
  const { plane, width, height } = view;
  const projection = project(scene, view);
  const lines = drawLines(scene, projection);
  const ellipses = drawEllipses(scene, view, projection);
  const marks = drawMarks(scene, projection, [plane.across, plane.up]);
  const worst = drawWorst(scene, projection);
  const names = drawNames(scene, projection, {
    edges: lines.edges,
    tags: worst.tags,
    radii: ellipses?.radii,
  });
  const { left, right, top, bottom } = MARGIN;
  const title = `The points, by ${scene.names[plane.across]} and ${scene.names[plane.up]}`;
  return html`<svg class="map" viewBox="${-left} ${-top} ${left + width + right} ${top + height + bottom}" role="img" aria-label="${title}">
${drawGrid(scene.names, view)}<svg width="${width}" height="${height}">${lines.drawing}${drawPaths(scene, projection)}${ellipses?.drawing}${worst.lines}${marks.drawing}${names}${worst.ranks}</svg>
<rect class="frame" width="${width}" height="${height}"/>${drawScales(view, ellipses?.magnification)}</svg>
<p class="caption">${remarkOnThinning([...marks.shares, ...(ellipses?.shares ?? []), ...lines.shares])}</p>`;
}
