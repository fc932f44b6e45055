// The zoomable picture. It knows nothing of cracks: its owner paints on it and hears of picks.

import { iconButton } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { Camera } from "./camera.js";
import { Drag, listen, placeIn } from "./gestures.js";
import { Pen } from "./pen.js";
import { Sketch } from "./sketch.js";
import { Tiles } from "./tiles.js";

const HELP = "Arrow keys pan, plus and minus zoom, 0 fits, and Space picks the point at the centre.";

export class Viewer {
  #canvas = h("canvas", { tabindex: 0, role: "application" });
  #queued = false;

  /** `hintAt(point)` says what a click there would do, if anything. `onGrab` is described in drag.js. */
  constructor({ size, tilePx, tileAddress, onPick, onGrab = () => null, hintAt = () => null, paint = () => {}, buttons, caption, label = "Photograph" }) {
    this.paint = paint;
    this.#canvas.ariaLabel = `${label}. ${HELP}`;
    this.drag = new Drag(onGrab, this.redraw);
    this.camera = new Camera(size, this.redraw);
    this.tiles = new Tiles(size, tilePx, tileAddress, this.redraw);
    this.sketch = new Sketch(this.camera, this.redraw);
    const zoom = h(
      "div.viewer-buttons",
      buttons,
      iconButton("Zoom in", "add", () => this.camera.zoomBy(1.6)),
      iconButton("Zoom out", "minus", () => this.camera.zoomBy(1 / 1.6)),
      iconButton("Fit the picture", "fit", () => this.camera.fit()),
    );
    this.element = h("div.viewer", this.#canvas, h("div.crosshair"), this.sketch.element, caption, zoom);
    listen(this.#canvas, this.camera, onPick, this.drag);
    this.#canvas.onmousemove = (event) => {
      const hint = !event.buttons && hintAt(this.camera.toPicture(placeIn(this.#canvas, event)));
      this.#canvas.classList.toggle("pickable", Boolean(hint));
      this.#canvas.title = hint || "";
    };
    new ResizeObserver(([{ contentRect }]) => {
      if (!contentRect.width) return;
      this.camera.resize([contentRect.width, contentRect.height]);
      this.#draw();
    }).observe(this.element);
  }

  focus() {
    this.#canvas.focus({ preventScroll: true });
  }

  redraw = () => {
    if (!this.#queued) requestAnimationFrame(() => this.#draw());
    this.#queued = true;
  };

  #draw() {
    this.#queued = false;
    if (!this.element.isConnected || this.camera.screen[0] <= 1) return;
    const [width, height] = this.camera.screen.map((side) => Math.round(side * devicePixelRatio));
    if (this.#canvas.width !== width || this.#canvas.height !== height) Object.assign(this.#canvas, { width, height });
    const context = this.#canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, ...this.camera.screen);
    this.tiles.draw(context, this.camera);
    const pen = new Pen(context, this.camera);
    this.paint(pen);
    this.drag.draw(pen);
    this.sketch.draw(pen);
  }
}
