// Corrections to the things that are selected or listed, and the list of those made so far.

import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { ruler } from "../units.js";
import { distance, middle } from "../viewer/geometry.js";
import { isDefect } from "./session.js";

export const CRACK_TYPES = { flexural: "Flexural", diagonal: "Diagonal", longitudinal: "Longitudinal" };
export const DEFECT_KINDS = { spalling: "Spall", exposed_bars: "Exposed bar" };

/** As the reports label it. */
export const defectTag = ({ kind, id }) => `${kind === "spalling" ? "S" : "B"}${id}`;

export const removal = (item) => (isDefect(item) ? { action: "remove_defect", points: item.outline, kind: item.kind } : { action: "remove", points: item.points });
export const confirmation = ({ outline, kind }) => ({ action: "confirm_defect", points: outline, kind });
export const restoration = ({ points }) => ({ action: "restore", points });
export const retyping = ({ points }, type) => ({ action: "set_type", points: [points[points.length >> 1]], type });

/** Joins two cracks by their nearest ends. The points lie a little inside, since ends may coincide. */
export function joining(first, second) {
  const ends = ({ points }) => [points, points.toReversed()];
  const pairs = ends(first).flatMap((one) => ends(second).map((other) => [one, other]));
  const [nearest] = pairs.sort(([a, b], [c, d]) => distance(a[0], b[0]) - distance(c[0], d[0]));
  return { action: "join", points: nearest.map((points) => middle(points.slice(0, 12))) };
}

export function removeSelection(session) {
  const removals = session.selection.map(removal);
  session.select();
  return session.correct(...removals);
}

const DESCRIPTIONS = {
  remove: () => "Removed a crack",
  trace: () => "Traced a crack",
  gauge: ({ width_mm: mm }) => `Gauge reading of ${ruler(true).width(mm)} ${ruler(true).unit}`,
  split: () => "Split a crack",
  erase: () => "Erased a part",
  move: () => "Moved a point",
  join: () => "Joined two cracks",
  set_type: ({ type }) => `Set a crack to ${type}`,
  restore: () => "Restored an ignored line",
  confirm_defect: () => "Confirmed a defect",
  remove_defect: () => "Removed a defect",
  draw_defect: ({ kind }) => (kind === "spalling" ? "Drew a spall" : "Drew an exposed bar"),
};

/** The corrections to defects, or else those to cracks. Each can be reverted alone. */
export function correctionList(session, { ofDefects }) {
  const without = (edit) => ({ edits }) => ({ edits: edits.filter((other) => JSON.stringify(other) !== JSON.stringify(edit)) });
  const item = (edit) =>
    h("li", DESCRIPTIONS[edit.action](edit), button("Revert", () => session.change(without(edit)), { kind: "quiet", disabled: !session.picture.editable }));
  const edits = session.settings.edits.filter(({ action }) => action.endsWith("_defect") === ofDefects);
  return edits.length > 0 && h("section", h("h3", "Your corrections"), h("ol.rows", { "aria-label": "Corrections" }, edits.map(item)));
}
