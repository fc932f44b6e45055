// Lines, rings and labels in picture coordinates. Each has a contrasting edge, so that it shows on any concrete.

import { distance, overlap } from "./geometry.js";

const EDGE = "rgb(10 16 22 / 0.7)";
const LIGHT_EDGE = "rgb(255 255 255 / 0.9)";
const TAG_HEIGHT = 18;

export class Pen {
  #tags = [];

  constructor(context, camera) {
    Object.assign(this, { context, camera });
    context.lineCap = context.lineJoin = "round";
    context.font = `600 12px ${getComputedStyle(context.canvas).fontFamily}`;
    context.textBaseline = "middle";
  }

  path(points, closed = false) {
    const path = new Path2D();
    let last = null;
    points.forEach((point, index) => {
      const place = this.camera.toScreen(point);
      if (last && index < points.length - 1 && distance(last, place) < 1.5) return;
      path.lineTo(...place);
      last = place;
    });
    if (closed) path.closePath();
    return path;
  }

  stroke(path, colour, width, dash = []) {
    this.context.setLineDash(dash);
    this.context.strokeStyle = colour;
    this.context.lineWidth = width;
    this.context.stroke(path);
  }

  edge(path, width, { dash, light = false } = {}) {
    this.stroke(path, light ? LIGHT_EDGE : EDGE, width + 1.75, dash);
  }

  line(points, colour, { width = 2, closed = false, dash } = {}) {
    const path = this.path(points, closed);
    this.edge(path, width, { dash });
    this.stroke(path, colour, width, dash);
  }

  ring(point, colour, radius = 7) {
    const path = new Path2D();
    path.arc(...this.camera.toScreen(point), radius, 0, 2 * Math.PI);
    this.edge(path, 2);
    this.stroke(path, colour, 2);
  }

  area(points, colour, opacity) {
    this.context.save();
    Object.assign(this.context, { fillStyle: colour, globalAlpha: opacity });
    this.context.fill(this.path(points, true));
    this.context.restore();
  }

  shadeOutside(points) {
    const path = this.path(points, true);
    path.rect(0, 0, ...this.camera.screen);
    this.context.fillStyle = "rgb(10 16 22 / 0.45)";
    this.context.fill(path, "evenodd");
  }

  /** A label beside a point. It takes the first side that is free, and returns false if none is. */
  tag(point, text, { light = false, gap = 7 } = {}) {
    const [x, y] = this.camera.toScreen(point);
    const [screenWidth, screenHeight] = this.camera.screen;
    const width = this.context.measureText(text).width + 10;
    const box = [-20, 2]
      .flatMap((dy) => [gap, -gap - width].map((dx) => ({ left: x + dx, top: y + dy })))
      .map(({ left, top }) => ({ left, top, right: left + width, bottom: top + TAG_HEIGHT }))
      .filter(({ left, top, right, bottom }) => left >= 0 && top >= 0 && right <= screenWidth && bottom <= screenHeight)
      .find((candidate) => !this.#tags.some((taken) => overlap(taken, candidate)));
    if (!box) return false;
    this.#tags.push(box);
    this.context.fillStyle = light ? "#fff" : "rgb(16 24 32 / 0.82)";
    this.context.beginPath();
    this.context.roundRect(box.left, box.top, width, TAG_HEIGHT, 4);
    this.context.fill();
    this.context.fillStyle = light ? "#101820" : "#fff";
    this.context.fillText(text, box.left + 5, box.top + TAG_HEIGHT / 2 + 0.5);
    return true;
  }
}
