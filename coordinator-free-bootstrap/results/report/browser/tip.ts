import { html } from '../../../../agent/page/html.js';
import type { Scene } from '../picture/scene.js';
import type { Projection } from '../picture/view.js';

/** How near the pointer must come to a point, in pixels. */
const REACH = 16;
const DIGITS = 10;

/** Where the pointer is, from the top left of a figure's frame. */
export function pixelIn(figure: HTMLElement, { clientX, clientY }: MouseEvent): [number, number] {
  const { left, top } = (figure.querySelector('.frame') as Element).getBoundingClientRect();
  return [clientX - left, clientY - top];
}

/** Tells of the point under the pointer, whether or not it was thinned away. */
export class Tip {
  private readonly box = document.createElement('div');

  constructor(
    private readonly figure: HTMLElement,
    private readonly scene: Scene,
    projected: () => Projection | undefined,
  ) {
    this.box.className = 'tip';
    this.hide();
    figure.append(this.box);
    for (const type of ['pointerdown', 'pointermove'] as const) {
      figure.addEventListener(
        type,
        (event) => {
          const projection = projected();
          if (projection) this.show(projection, event);
        },
        { capture: true },
      );
    }
    figure.addEventListener('pointerleave', ({ pointerType }) => {
      // A finger leaves as soon as it has tapped.
      if (pointerType !== 'touch') this.hide();
    });
  }

  hide(): void {
    this.box.hidden = true;
  }

  private show({ x, y, visible }: Projection, pointer: MouseEvent): void {
    const pixel = pixelIn(this.figure, pointer);
    let [nearest, least] = [-1, REACH ** 2];
    for (const point of visible) {
      const distance = (x[point] - pixel[0]) ** 2 + (y[point] - pixel[1]) ** 2;
      if (distance < least) [nearest, least] = [point, distance];
    }
    this.box.hidden = nearest < 0;
    if (nearest < 0) return;
    this.box.innerHTML = this.describe(nearest);
    const { left, top, width } = this.figure.getBoundingClientRect();
    const room = Math.max(0, width - this.box.offsetWidth);
    this.box.style.left = `${Math.min(pointer.clientX - left + REACH, room)}px`;
    this.box.style.top = `${pointer.clientY - top + REACH}px`;
  }

  private describe(point: number): string {
    const { ids, sites, holders, names, coordinates, isFixed, ellipses } = this.scene;
    const values = names.map((name, axis) => {
      const value = Number(coordinates[axis][point].toPrecision(DIGITS));
      return (
        !Number.isNaN(value) &&
        html`<p>${name} ${value}${isFixed[axis][point] > 0 && ', fixed'}</p>`
      );
    });
    const ellipse = ellipses[point];
    return html`<b>${ids[point]}</b><p>${holders[point].map((site) => sites[site]).join(', ')}</p>${values}${
      ellipse && html`<p>95% half-axes ${ellipse[0]} and ${ellipse[1]}</p>`
    }`.markup;
  }
}
