// Mouse, touch and keyboard, turned into movements of the camera, picks of a point and drags.

import { between, distance } from "./geometry.js";

const CLICK_SLOP = 6;
const DOUBLE_CLICK_MS = 500;
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function placeIn(element, event) {
  const box = element.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

/** `drag` is offered each press first: if `drag.begin` takes it, the pointer draws instead of panning. */
export function listen(surface, camera, onPick, drag) {
  listenToPointers(surface, camera, onPick, drag);
  surface.addEventListener("wheel", (event) => onWheel(event, surface, camera), { passive: false });
  surface.addEventListener("keydown", (event) => onKey(event, camera, onPick));
}

function listenToPointers(surface, camera, onPick, drag) {
  const pointers = new Map();
  let pressedAt = null; // null once the press has become a drag or a pinch
  let drawing = false;
  let lastPick = null;
  surface.onpointerdown = (event) => {
    if (event.button > 1) return;
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeIn(surface, event));
    pressedAt = pointers.size === 1 && event.button === 0 ? placeIn(surface, event) : null;
    if (drawing) drag.cancel();
    drawing = pressedAt !== null && drag.begin(camera.toPicture(pressedAt), event);
  };
  surface.onpointermove = (event) => {
    const [from, to] = [pointers.get(event.pointerId), placeIn(surface, event)];
    if (!from || (pressedAt && distance(pressedAt, to) < CLICK_SLOP)) return;
    pressedAt = null;
    pointers.set(event.pointerId, to);
    if (drawing) return drag.extend(camera.toPicture(to));
    const other = [...pointers.values()].find((place) => place !== to);
    camera.pan(to.map((value, axis) => (value - from[axis]) / pointers.size));
    if (other) camera.zoomBy(distance(to, other) / (distance(from, other) || 1), { anchor: between(to, other), glide: false });
  };
  surface.onpointerup = surface.onpointercancel = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    const released = event.type === "pointerup";
    if (drawing) drag[released && !pressedAt ? "finish" : "cancel"]();
    drawing = false;
    if (!released || !pressedAt) return;
    const isSecondClick = lastPick && event.timeStamp - lastPick.time < DOUBLE_CLICK_MS && distance(lastPick.place, pressedAt) < CLICK_SLOP;
    lastPick = { place: pressedAt, time: event.timeStamp };
    if (!isSecondClick) onPick(camera.toPicture(pressedAt), event); // a double click is one pick
  };
}

function onWheel(event, surface, camera) {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  const isPinch = event.ctrlKey && Math.abs(pixels) < 50; // how browsers report a pinch on a touchpad
  camera.zoomBy(Math.exp(-pixels / (isPinch ? 100 : 400)), { anchor: placeIn(surface, event), glide: !isPinch });
}

function onKey(event, camera, onPick) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const actions = {
    "+": () => camera.zoomBy(1.5),
    "=": () => camera.zoomBy(1.5),
    "-": () => camera.zoomBy(1 / 1.5),
    0: () => camera.fit(),
    " ": () => onPick(camera.centre, event),
  };
  if (event.key in ARROWS) camera.pan(ARROWS[event.key].map((sign) => -sign * (event.shiftKey ? 4 : 40)));
  else if (event.key in actions) actions[event.key]();
  else return;
  event.preventDefault();
}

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
