// The tools that change a picture's settings by pointing at it.
//
// A tool takes `{ session, viewer, server, done }` and an option. It returns its `content` for the side panel, and
// what the pointer does on the picture: `pick(point)`, and optionally `grab(point)` (see viewer/drag.js) and `paint(pen)`.

import { closeUps } from "./close-ups.js";
import { defect, gauge, outline, trace } from "./drawing.js";
import { edit } from "./edit.js";
import { scale } from "./scale.js";

/** `keys` maps each key that takes up the tool to the option that it starts with. */
export const TOOLS = {
  scale: { label: "Scale", title: "Set the scale", keys: { s: undefined }, start: scale },
  outline: { label: "Outline", title: "Outline the member", keys: { o: undefined }, start: outline },
  trace: { label: "Trace", title: "Trace a missed crack", keys: { t: undefined }, start: trace },
  edit: { label: "Edit", title: "Erase, move, split or join cracks", keys: { e: "erase", m: "move", x: "split", j: "join" }, start: edit },
  gauge: { label: "Gauge", title: "Enter a gauge reading", keys: { g: undefined }, start: gauge },
  defect: { label: "Defect", title: "Draw a spall or an exposed bar", keys: { d: undefined }, start: defect },
  closeUp: { label: "Close-up", title: "Close-ups of this picture", keys: { c: undefined }, start: closeUps },
};
