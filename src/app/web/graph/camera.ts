import { type Selection, select } from 'd3-selection';
import { ZoomTransform, zoom, zoomIdentity, zoomTransform } from 'd3-zoom';
import { READABLE_ZOOM, zoomToFit } from './layout.ts';
import type { Rectangle, Size } from './picture.ts';

const ZOOM = { least: 0.2, most: 2 };
/** This much of a picture always stays in sight, so that it cannot be lost. */
const KEPT = 60;
const PADDING = 16;

/** Moves and zooms a canvas in its viewport, by mouse, wheel and fingers. A drag may start on a link, and is no click. */
export class Camera {
  private picture: Size = { width: 1, height: 1 };
  private readonly viewport: Selection<HTMLElement, unknown, null, undefined>;
  private readonly behaviour = zoom<HTMLElement, unknown>().clickDistance(4);

  constructor(
    private readonly element: HTMLElement,
    canvas: HTMLElement,
  ) {
    this.behaviour
      .constrain(({ k, x, y }) => {
        const { width, height } = this.room;
        const keep = (offset: number, whole: number, seen: number) => clamp(offset, KEPT - whole * k, seen - KEPT);
        return new ZoomTransform(k, keep(x, this.picture.width, width), keep(y, this.picture.height, height));
      })
      .on('zoom', ({ transform: { k, x, y } }) => {
        canvas.style.transform = `translate(${Math.round(x)}px, ${Math.round(y)}px) scale(${k})`;
      });
    this.viewport = select(element).call(this.behaviour).on('dblclick.zoom', null);
  }

  private get room(): Size {
    return { width: this.element.clientWidth, height: this.element.clientHeight };
  }

  /** Shows a new picture at a size that can be read. If it does not fit, the part around `target` is shown. */
  open(picture: Size, target: Rectangle): void {
    this.picture = picture;
    const fit = zoomToFit(picture, this.room);
    this.behaviour.scaleExtent([Math.min(fit, ZOOM.least), ZOOM.most]);
    this.show(Math.max(fit, READABLE_ZOOM), target);
  }

  fit(): void {
    this.show(zoomToFit(this.picture, this.room), { x: 0, y: 0, ...this.picture });
  }

  zoomBy(factor: number): void {
    this.behaviour.scaleBy(this.viewport, factor);
  }

  /** In pixels of the screen. */
  moveBy(x: number, y: number): void {
    const { k } = zoomTransform(this.element);
    this.behaviour.translateBy(this.viewport, x / k, y / k);
  }

  /** Moves just far enough to have that element in sight. */
  reveal(element: Element): void {
    const [inner, outer] = [element.getBoundingClientRect(), this.element.getBoundingClientRect()];
    const needed = (before: number, after: number): number => Math.max(before + PADDING, Math.min(0, after - PADDING));
    this.moveBy(
      needed(outer.left - inner.left, outer.right - inner.right),
      needed(outer.top - inner.top, outer.bottom - inner.bottom),
    );
  }

  private show(scale: number, target: Rectangle): void {
    const offset = (axis: 'x' | 'y', length: keyof Size): number => {
      const seen = this.room[length];
      const spare = seen - this.picture[length] * scale;
      // The target is in the middle. Of one that is larger than the room, its start is shown.
      const wanted = Math.max(PADDING, (seen - target[length] * scale) / 2) - target[axis] * scale;
      return spare >= 0 ? spare / 2 : clamp(wanted, spare, 0);
    };
    const transform = zoomIdentity.translate(offset('x', 'width'), offset('y', 'height')).scale(scale);
    this.behaviour.transform(this.viewport, transform);
  }
}

function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, value));
}
