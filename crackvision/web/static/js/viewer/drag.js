// A drag that draws instead of panning: an eraser's stroke, a selection box, a point on its way.

export class Drag {
  #current = null;
  #shown = new Set(); // a finished drag stays in view until it has taken effect

  /** `onGrab(point, event)` returns null to let the picture pan, or `{ draw(pen, points), finish(points) }`. */
  constructor(onGrab, redraw) {
    Object.assign(this, { onGrab, redraw });
  }

  begin(point, event) {
    const handler = this.onGrab(point, event);
    this.#current = handler && { handler, points: [point] };
    return Boolean(handler);
  }

  extend(point) {
    this.#current.points.push(point);
    this.#shown.add(this.#current);
    this.redraw();
  }

  cancel(drag = this.#current) {
    this.#shown.delete(drag);
    this.redraw();
  }

  async finish() {
    const drag = this.#current;
    try {
      await drag.handler.finish(drag.points);
    } finally {
      this.cancel(drag);
    }
  }

  draw(pen) {
    for (const { handler, points } of this.#shown) handler.draw(pen, points);
  }
}
