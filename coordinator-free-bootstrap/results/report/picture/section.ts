import { counted, listSome } from '../../../../agent/base/wording.js';
import { type Content, type Html, html } from '../../../../agent/page/html.js';
import { formatCount } from '../../../../agent/page/numbers.js';
import { section } from '../../../../agent/page/parts.js';
import type { Result } from '../../../../agent/result/result.js';
import { presentCount } from '../../merge.js';
import type { RowFindings } from '../../row-findings.js';
import { MARGIN } from './frame.js';
import { gather } from './gather.js';
import { markLegend, siteLegend, worstLegend } from './legend.js';
import { drawMap } from './map.js';
import { linesOf, type RowKeys, worstOf } from './observations.js';
import { drawProfile } from './profile.js';
import { hasTooManyRows, MAX_JOINED_ROWS } from './read-keys.js';
import { rangeOf, type Scene, type SceneData, sceneOf } from './scene.js';
import { type FigureName, planesOf, wholeView } from './view.js';

/** Of a figure on a wide screen, in pixels. The page's script redraws it to fit any other. */
const WIDTH = 780;
const MAX_PROFILES = 3;

export interface PictureSources {
  /** The results that were merged, one of each site. They alone say who holds which point. */
  readonly parts?: readonly Result[];
  readonly findings?: RowFindings;
  readonly keys?: RowKeys;
}

/** The section, and what the browser needs to draw it again. Undefined for a fit with no points. */
export function pictureOf(
  result: Result,
  { parts = [], findings, keys = new Map() }: PictureSources,
): { section: Html; data: SceneData } | undefined {
  if (!result.points) return undefined;
  const { isMap, unplacedCount, ...gathered } = gather(result, result.points, parts);
  if (gathered.ids.length === 0) return undefined;
  const pointsById = new Map(gathered.ids.map((id, point) => [id, point]));
  const worst = findings ? worstOf(findings, gathered, pointsById) : [];
  const data: SceneData = {
    ...gathered,
    lines: isMap ? linesOf(gathered, keys, pointsById) : [],
    worst: worst.map(({ points, isSuspect }) => ({ points, isSuspect })),
  };
  const scene = sceneOf(data, (unknown) => result.solution[unknown]);
  const caption = [
    isMap ? describeMap(scene, unplacedCount) : describeProfiles(scene),
    remarksOnRun(result),
    isMap &&
      !result.points.ellipses &&
      html` For error ellipses, run the method direct with <code>--standard-errors</code>.`,
    !result.settings.residuals && html` For the observations, run with <code>--residuals</code>.`,
    isMap &&
      findings &&
      hasTooManyRows(findings) &&
      ` Of over ${counted(MAX_JOINED_ROWS, 'row')}, only the worst are drawn.`,
  ];
  const body = html`<div class="picture"><div>${isMap ? maps(scene) : profiles(scene)}</div>
<aside>${siteLegend(scene)}${markLegend(scene, isMap)}</aside>${worstLegend(worst)}</div>`;
  return { section: section('picture', isMap ? 'Map' : 'Values by id', caption, body), data };
}

function maps(scene: Scene): Html[] {
  const [lowest, highest] = rangeOf(scene.coordinates[2] ?? []);
  const figures: FigureName[] = highest > lowest ? ['plan', 'side'] : ['plan'];
  return figures.map((figure) => {
    const planes = planesOf(scene, figure);
    const options = planes.map(({ across, up, signs }) => {
      const [right, top] = [signs[0] > 0 ? 'right' : 'left', signs[1] > 0 ? 'up' : 'down'];
      return html`<option>${scene.names[across]} ${right}, ${scene.names[up]} ${top}</option>`;
    });
    const view = wholeView(scene, planes[0], WIDTH - MARGIN.left - MARGIN.right);
    return html`<figure data-map="${figure}"><div class="tools caption">${figures.length > 1 && html`<h3>${figure === 'plan' ? 'Plan' : 'Side'}</h3>`}
<div class="controls" hidden><select aria-label="Axes" ${planes.length === 1 && 'hidden'}>${options}</select><button type="button" name="in" aria-label="Zoom in" title="Or double-click, or Ctrl and the wheel">+</button><button type="button" name="out" aria-label="Zoom out">−</button><button type="button" name="all">All</button></div></div>
<div class="drawing">${drawMap(scene, view)}</div></figure>`;
  });
}

function profiles(scene: Scene): Html[] {
  return scene.names
    .slice(0, MAX_PROFILES)
    .map(
      (_, axis) =>
        html`<figure data-profile><div class="drawing">${drawProfile(scene, axis, WIDTH).drawing}</div></figure>`,
    );
}

function describeMap({ ids, steps, names, compass }: Scene, unplacedCount: number): Content {
  const kinds = [
    steps.length > 0 && `${counted(steps.length, 'pose')}, joined where their ids are consecutive`,
    ids.length > steps.length && counted(ids.length - steps.length, 'point'),
  ];
  return [
    `${kinds.filter(Boolean).join(', and ')}. ${compass ? 'North is up, and lengths are in metres' : 'Both axes have one scale, in the data’s units'}.`,
    unplacedCount > 0 &&
      ` Not drawn, for want of ${names[0]} or ${names[1]}: ${counted(unplacedCount, 'point')}.`,
  ];
}

function describeProfiles({ ids, names }: Scene): Content {
  return [
    `${counted(ids.length, 'point')} in the order of their ids. They have no x and y, so this is no map.`,
    names.length > MAX_PROFILES && ` Not drawn: ${listSome(names.slice(MAX_PROFILES))}.`,
  ];
}

function remarksOnRun(result: Result): Content {
  const { agents, status, undetermined } = result;
  const [{ id, points }] = agents;
  const part =
    agents.length === 1
      ? ` This is the part of ${id}. It shares ${formatCount(points?.shared ?? 0)} of its points, and only the other sites’ results tell which.`
      : ` This is the part of ${counted(agents.length, 'site')}, and a point is marked as shared only between them.`;
  return [
    agents.length < presentCount(result) && part,
    status !== 'converged' && ' The fit did not converge, so the points may be far off.',
    undetermined.length > 0 && ' Some unknowns are undetermined, so other pictures fit as well.',
  ];
}
