// Reshaping the cracks that were found. Each stroke or click takes effect at once, and the tool stays in hand.

import { button, segmented } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { reportError } from "../../ui/messages.js";
import { rounded, simplified, stations, within } from "../../viewer/geometry.js";
import { SKETCH_COLOUR } from "../../viewer/sketch.js";
import { joinCracks } from "../corrections.js";
import { crackAt } from "../picking.js";

// On the screen, so that zooming in makes each finer.
const ERASER_PX = 10;
const MOVE_REACH_PX = 48;
const VERTEX_GAP_PX = MOVE_REACH_PX;

const inPicture = ({ viewer }, screenPx) => Number((screenPx / viewer.camera.zoom).toFixed(2));
const apply = ({ session }, action, points, more) => session.correct({ action, points: rounded(points), ...more }).catch(reportError);

function erase(context) {
  const rub = (points) => apply(context, "erase", points, { radius_px: inPicture(context, ERASER_PX) });
  return {
    help: "Drag over the part that is not a crack. Zoom in for a finer eraser. Pan with two fingers, the middle button or the arrow keys.",
    pick: (point) => crackAt(context, point) && rub([crackAt(context, point).place]),
    grab: () => ({
      draw: (pen, points) => pen.stroke(pen.path(points), "rgb(255 255 255 / 0.6)", 2 * ERASER_PX),
      finish: (points) => rub(simplified(points, inPicture(context, 1))),
    }),
  };
}

function move(context) {
  let held = null; // by a click, for the keyboard and for those who would rather not drag
  const shift = (from, to) => apply(context, "move", [from.place, context.viewer.camera.inside(to)], { radius_px: inPicture(context, MOVE_REACH_PX) });
  return {
    help: "Drag any point of a crack to where it belongs, or click it and then its place. The line near it follows; zoom in to move less of it.",
    pick(point) {
      if (held) shift(held, point);
      held = held ? null : crackAt(context, point);
    },
    grab(point) {
      const from = !held && crackAt(context, point);
      return from && {
        draw: (pen, points) => pen.line(bent(from, points.at(-1), inPicture(context, MOVE_REACH_PX)), SKETCH_COLOUR),
        finish: (points) => shift(from, points.at(-1)),
      };
    },
    paint(pen) {
      const seen = pen.camera.visible;
      for (const { points } of context.session.result.cracks) {
        for (const vertex of vertices(points, inPicture(context, VERTEX_GAP_PX))) if (within(seen, vertex)) pen.ring(vertex, "#fff", 2);
      }
      if (held) pen.ring(held.place, SKETCH_COLOUR);
    },
  };
}

/** Both ends, and points about `gap` apart between them. */
function vertices(points, gap) {
  const steps = stations(points).map((station) => Math.floor(station / gap));
  return points.filter((_, index) => steps[index] !== steps[index - 1] || index === points.length - 1);
}

/** A preview of the crack with its `place` moved to `goal`. */
function bent({ line: { points }, place, index }, goal, reach) {
  const along = stations(points);
  const weight = (at) => Math.max(1 - Math.abs(along[at] - along[index]) / reach, 0);
  return points.map((point, at) => point.map((value, axis) => value + weight(at) * (goal[axis] - place[axis])));
}

function split(context) {
  return {
    help: "Click a crack where it should become two. One part keeps its number.",
    pick: (point) => crackAt(context, point) && apply(context, "split", [crackAt(context, point).place]),
  };
}

function join(context) {
  let first = null;
  return {
    help: "Click one crack and then the other. Their nearest ends are joined.",
    pick(point) {
      const found = crackAt(context, point);
      const pair = first && found && found.line.id !== first.line.id && [first.line, found.line];
      first = pair ? null : found;
      context.session.select(first?.line);
      if (pair) joinCracks(context.session, ...pair).catch(reportError);
    },
  };
}

const MODES = { erase, move, split, join };

export function edit(context, first = "erase") {
  const help = h("p");
  let mode;
  function choose(name) {
    mode = MODES[name](context);
    fill(help, mode.help);
    context.viewer.redraw();
  }
  choose(first);
  const names = { erase: "Erase", move: "Move", split: "Split", join: "Join" };
  return {
    content: [segmented("Kind of edit", names, first, choose), help, h("div.actions", button("Done", context.done, { kind: "primary" }))],
    pick(point) {
      mode.pick(point);
      context.viewer.redraw();
    },
    grab: (point) => mode.grab?.(point),
    paint: (pen) => mode.paint?.(pen),
  };
}
