// Where the picture lies on the screen. Picture coordinates put (0, 0) at the centre of the top left pixel.

import { between, clamp } from "./geometry.js";

const CLOSEST = 24; // screen pixels to a picture pixel
const MARGIN = 16;
const GLIDE_MS = 160;
const still = matchMedia("(prefers-reduced-motion: reduce)");

export class Camera {
  centre = [0, 0];
  zoom = 1;
  screen = [1, 1];
  #fitted = true; // until the user moves it, it follows the size of the window
  #goal = null;
  #awaited = null; // a point to close in on, once the screen has a size
  #frame = 0;

  constructor(size, onMove) {
    this.size = size;
    this.onMove = onMove;
  }

  toScreen = (point) => point.map((value, axis) => (value - this.centre[axis]) * this.zoom + this.screen[axis] / 2);
  toPicture = (point) => point.map((value, axis) => (value - this.screen[axis] / 2) / this.zoom + this.centre[axis]);
  inside = (point) => point.map((value, axis) => clamp(value, 0, this.size[axis] - 1));

  get visible() {
    const [[left, top], [right, bottom]] = [this.toPicture([0, 0]), this.toPicture(this.screen)];
    return { left, top, right, bottom };
  }

  resize(screen) {
    this.screen = screen;
    if (this.#fitted) this.fit({ glide: false });
    else this.onMove();
    if (this.#awaited) this.closeIn(this.#awaited);
  }

  fit({ glide = true } = {}) {
    this.#go(this.size.map((side) => (side - 1) / 2), this.#zoomToFit(this.size), glide);
    this.#fitted = true;
  }

  /** Bring a box into view, zooming out only if it would not fit. */
  reveal({ left, top, right, bottom }) {
    const seen = this.visible;
    if (left >= seen.left && right <= seen.right && top >= seen.top && bottom <= seen.bottom) return;
    const zoom = Math.min(this.zoom, this.#zoomToFit([right - left + 1, bottom - top + 1]));
    this.#go(between([left, top], [right, bottom]), zoom, true);
  }

  /** Fill the screen with a box. */
  frame({ left, top, right, bottom }) {
    this.#go(between([left, top], [right, bottom]), Math.min(this.#zoomToFit([right - left + 1, bottom - top + 1]), CLOSEST), true);
  }

  /** How many times nearer it is than when the whole picture fits. */
  get nearness() {
    return this.zoom / this.#zoomToFit(this.size);
  }

  /** Centre a point, near enough to judge what it is. */
  closeIn(point) {
    this.#awaited = this.screen[0] > 1 ? null : point;
    if (!this.#awaited) this.#go(point, Math.max(this.zoom, 1.5, 3 * this.#zoomToFit(this.size)), true);
  }

  /** Move the picture by so many screen pixels. */
  pan(shift) {
    this.#go(this.centre.map((value, axis) => value - shift[axis] / this.zoom), this.zoom, false);
  }

  /** Zoom while the picture stays put under the screen point `anchor`. */
  zoomBy(factor, { anchor = this.screen.map((side) => side / 2), glide = true } = {}) {
    const widest = this.#zoomToFit(this.size) / 2;
    const zoom = clamp((this.#goal ?? this.zoom) * factor, widest, Math.max(CLOSEST, 2 * widest));
    this.#go(between(this.toPicture(anchor), this.centre, this.zoom / zoom), zoom, glide);
  }

  #zoomToFit(size) {
    return Math.min(...size.map((side, axis) => Math.max(this.screen[axis] - 2 * MARGIN, 1) / side));
  }

  #go(centre, zoom, glide) {
    cancelAnimationFrame(this.#frame);
    this.#fitted = false;
    const [start, from, span] = [performance.now(), this.centre, 1 / this.zoom];
    const step = () => {
      const time = glide && !still.matches ? Math.min((performance.now() - start) / GLIDE_MS, 1) : 1;
      const fraction = 1 - (1 - time) ** 3;
      this.centre = between(from, this.inside(centre), fraction);
      this.zoom = 1 / (span + fraction * (1 / zoom - span)); // linear in the span, which keeps the anchor still
      this.#goal = time < 1 ? zoom : null;
      if (time < 1) this.#frame = requestAnimationFrame(step);
      this.onMove();
    };
    step();
  }
}
