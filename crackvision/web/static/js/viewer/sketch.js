// Points that the user places on the picture and can then drag, or nudge with the arrow keys.

import { fill, h } from "../ui/dom.js";
import { nearestLine } from "./geometry.js";
import { ARROWS, placeIn } from "./gestures.js";

export const SKETCH_COLOUR = "#4fd8ff";

export class Sketch {
  element = h("div.handles");
  points = [];
  names = [];

  constructor(camera, onChange) {
    Object.assign(this, { camera, onChange });
  }

  /** Start afresh. Once there are `most` points, a further one moves the nearest. A polygon that is given is refined. */
  begin({ points = [], most = Infinity, closed = false, names = [], joined = true } = {}) {
    Object.assign(this, { most, closed, names, joined, refining: closed && most === Infinity && points.length > 2 });
    this.#set(points);
  }

  add(point) {
    const place = this.camera.inside(point);
    const gaps = this.points.map(([x, y]) => Math.hypot(x - place[0], y - place[1]));
    const edge = this.refining && nearestLine([{ points: [...this.points, ...this.points.slice(0, 1)] }], place, Infinity);
    if (edge) this.#set(this.points.toSpliced(edge.index, 0, place));
    else if (this.points.length < this.most) this.#set([...this.points, place]);
    else if (gaps.length) this.#move(gaps.indexOf(Math.min(...gaps)), place);
  }

  dropLast() {
    this.#set(this.points.slice(0, -1));
  }

  draw(pen) {
    if (this.joined) pen.line(this.points, SKETCH_COLOUR, { closed: this.closed });
    this.points.forEach((point, index) => {
      const [x, y] = this.camera.toScreen(point);
      this.element.children[index].style.translate = `${x}px ${y}px`;
      if (this.names[index]) pen.tag(point, this.names[index], { light: true });
    });
  }

  #set(points) {
    this.points = [...points];
    fill(this.element, points.map((_, index) => this.#handle(index)));
    this.onChange();
  }

  #move(index, point) {
    this.points[index] = this.camera.inside(point);
    this.onChange();
  }

  #handle(index) {
    const handle = h("button.handle", { type: "button", "aria-label": this.names[index] ?? `Point ${index + 1}` });
    let grip = [0, 0]; // from the pointer to the point, so that a finger need not cover it
    const shifted = (place, shift) => this.camera.toPicture(place.map((value, axis) => value + shift[axis]));
    handle.onpointerdown = (event) => {
      handle.setPointerCapture(event.pointerId);
      const place = placeIn(this.element, event);
      grip = this.camera.toScreen(this.points[index]).map((value, axis) => value - place[axis]);
    };
    handle.onpointermove = (event) => {
      if (handle.hasPointerCapture(event.pointerId)) this.#move(index, shifted(placeIn(this.element, event), grip));
    };
    handle.ondblclick = () => this.most === Infinity && this.#set(this.points.toSpliced(index, 1));
    handle.onkeydown = (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      const shift = ARROWS[event.key].map((sign) => sign * (event.shiftKey ? 1 : 8));
      this.#move(index, shifted(this.camera.toScreen(this.points[index]), shift));
    };
    return handle;
  }
}
