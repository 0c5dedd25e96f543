import { MARGIN } from '../picture/frame.js';
import { drawMap } from '../picture/map.js';
import { rangeOf, type Scene } from '../picture/scene.js';
import {
  type FigureName,
  type Projection,
  placeAt,
  planesOf,
  project,
  type View,
  wholeView,
} from '../picture/view.js';
import { pixelIn, Tip } from './tip.js';

const MAX_ZOOM = 2 ** 14;
/** The wheel's pixels that double the scale. */
const WHEEL_TO_DOUBLE = 200;
/** An observation that is picked out spans this share of the frame, at up to this zoom. */
const CLOSE_UP = { share: 0.25, mostZoom: 16 };

/** A map that pans and zooms. It is drawn afresh each time, so thinned points and labels come back. */
export class MapFigure {
  private readonly drawing: HTMLElement;
  private readonly axes: HTMLSelectElement;
  private readonly tip: Tip;
  private whole: View;
  private view: View;
  private projection?: Projection;
  private isDue = false;

  constructor(
    private readonly figure: HTMLElement,
    private readonly scene: Scene,
    private readonly onDrawn: () => void,
  ) {
    this.drawing = this.part('.drawing');
    this.axes = this.part('select');
    this.tip = new Tip(figure, scene, () => this.projected());
    this.whole = this.view = this.fitted();
    this.part('.controls').hidden = false;
    this.axes.addEventListener('input', () => this.showAll());
    this.part('[name=all]').addEventListener('click', () => this.showAll());
    this.part('[name=in]').addEventListener('click', () => this.zoom(2));
    this.part('[name=out]').addEventListener('click', () => this.zoom(0.5));
    this.listenToPointer();
  }

  showAll(): void {
    this.whole = this.fitted();
    this.show(this.whole);
  }

  closeUpOn(points: readonly number[]): void {
    const { plane, width, height, scale } = this.whole;
    const [[left, right], [low, high]] = [plane.across, plane.up].map((axis) =>
      rangeOf(points.map((point) => this.scene.coordinates[axis][point])),
    );
    if (!(left <= right && low <= high)) return;
    const fitting = CLOSE_UP.share * Math.min(width / (right - left), height / (high - low));
    this.show({
      ...this.whole,
      centre: [(left + right) / 2, (low + high) / 2],
      scale: Math.max(scale, Math.min(fitting, CLOSE_UP.mostZoom * scale)),
    });
  }

  private part<Part extends HTMLElement>(selector: string): Part {
    return this.figure.querySelector(selector) as Part;
  }

  private fitted(): View {
    const plane = planesOf(this.scene, this.figure.dataset.map as FigureName)[
      this.axes.selectedIndex
    ];
    return wholeView(this.scene, plane, this.drawing.clientWidth - MARGIN.left - MARGIN.right);
  }

  private projected(): Projection {
    this.projection ??= project(this.scene, this.view);
    return this.projection;
  }

  private listenToPointer(): void {
    const { figure, drawing } = this;
    let grip: [number, number] | undefined;
    drawing.addEventListener('pointerdown', (event) => {
      if (event.button !== 0 || !event.isPrimary) return;
      // The drawing's own elements are replaced under the pointer.
      drawing.setPointerCapture(event.pointerId);
      grip = pixelIn(figure, event);
    });
    drawing.addEventListener('lostpointercapture', () => {
      grip = undefined;
    });
    drawing.addEventListener('pointermove', (event) => {
      if (!grip || !event.isPrimary) return;
      const [x, y] = pixelIn(figure, event);
      const { view } = this;
      const centre = placeAt(view, view.width / 2 + grip[0] - x, view.height / 2 + grip[1] - y);
      grip = [x, y];
      if (view.scale > this.whole.scale) this.show({ ...view, centre });
    });

    drawing.addEventListener('dblclick', (event) => this.zoom(2, pixelIn(figure, event)));
    drawing.addEventListener('wheel', (event) => {
      // The plain wheel scrolls the page. A pinch on a touchpad comes with Ctrl.
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(2 ** (-event.deltaY / WHEEL_TO_DOUBLE), pixelIn(figure, event));
    });
  }

  /** What is at the pixel `about` stays there. */
  private zoom(factor: number, about = [this.view.width / 2, this.view.height / 2]): void {
    const { view, whole } = this;
    const scale = Math.min(factor * view.scale, MAX_ZOOM * whole.scale);
    const still = placeAt(view, about[0], about[1]);
    const [x, y] = still.map((at, k) => at + ((view.centre[k] - at) * view.scale) / scale);
    this.show(scale > whole.scale ? { ...view, centre: [x, y], scale } : whole);
  }

  private show(view: View): void {
    this.view = view;
    this.projection = undefined;
    this.tip.hide();
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      this.drawing.innerHTML = drawMap(this.scene, this.view).markup;
      this.drawing.classList.toggle('zoomed', this.view.scale > this.whole.scale);
      this.onDrawn();
    });
  }
}
