// Fits the picture to the screen, and lets its legend pick out a site or an observation.
import { byId } from '../../../../agent/page/browser/dom.js';
import { drawProfile } from '../picture/profile.js';
import { type Scene, type SceneData, sceneOf } from '../picture/scene.js';
import type { Projection } from '../picture/view.js';
import type { SolutionData } from '../solution-table.js';
import { MapFigure } from './map-figure.js';
import { Tip } from './tip.js';

/** In pixels. A window that is hidden, or still opening, has no width to draw in. */
const LEAST_WIDTH = 120;

export function enlivenPicture(data: SceneData, { unknowns }: SolutionData): void {
  const estimates = new Map<string, number>();
  for (const [name, value] of unknowns) estimates.set(name, value);
  const scene = sceneOf(data, (unknown) => estimates.get(unknown));
  const picture = byId('picture');
  const all = (selector: string) => Array.from(picture.querySelectorAll<HTMLElement>(selector));

  let pickedSite: string | undefined;
  const dimOthers = (): void => {
    for (const part of all('[data-site]')) {
      part.classList.toggle('dim', pickedSite !== undefined && part.dataset.site !== pickedSite);
    }
  };
  const maps = all('[data-map]').map((figure) => new MapFigure(figure, scene, dimOthers));
  const profiles = all('[data-profile]').map((figure, axis) => profileIn(figure, scene, axis));

  for (const item of all('li[data-site]')) {
    makeButton(item, () => {
      pickedSite = pickedSite === item.dataset.site ? undefined : item.dataset.site;
      dimOthers();
    });
  }
  for (const [rank, item] of all('.worst-list li').entries()) {
    const { points } = scene.worst[rank];
    if (maps.length === 0 || points.length === 0) continue;
    makeButton(item, () => {
      for (const map of maps) map.closeUpOn(points);
      all('figure')[0].scrollIntoView({ block: 'nearest' });
    });
  }

  let width = 0;
  const fitToWidth = (): void => {
    // A phone's window changes its height as it scrolls, which must not undo a zoom.
    if (picture.clientWidth === width || picture.clientWidth < LEAST_WIDTH) return;
    width = picture.clientWidth;
    for (const map of maps) map.showAll();
    for (const redraw of profiles) redraw();
    dimOthers();
  };
  // For paper the drawings are scaled as they stand.
  addEventListener('resize', () => matchMedia('print').matches || fitToWidth());
  fitToWidth();
}

/** Gives what draws it at the figure's present width. */
function profileIn(figure: HTMLElement, scene: Scene, axis: number): () => void {
  let projection: Projection | undefined;
  const tip = new Tip(figure, scene, () => projection);
  return () => {
    const profile = drawProfile(scene, axis, figure.clientWidth);
    projection = profile.projection;
    figure.children[0].innerHTML = profile.drawing.markup;
    tip.hide();
  };
}

function makeButton(item: HTMLElement, act: () => void): void {
  item.tabIndex = 0;
  item.role = 'button';
  item.addEventListener('click', act);
  item.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    act();
  });
}
