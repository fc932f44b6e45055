// Corrections to the things that are selected or listed, and the list of those made so far.

import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { confirmed } from "../ui/messages.js";
import { ruler } from "../units.js";
import { distance, middle, project } from "../viewer/geometry.js";
import { isDefect } from "./session.js";

export const CRACK_TYPES = { flexural: "Flexural", diagonal: "Diagonal", longitudinal: "Longitudinal" };
export const CRACK_MARKS = { shear: "Shear", shrinkage: "Shrinkage", corrosion: "Corrosion", plaster: "Plaster only", sealed: "Sealed" };
export const DEFECT_KINDS = {
  spalling: "Spall",
  exposed_bars: "Exposed bar",
  delamination: "Delamination",
  patch: "Patch",
  efflorescence: "Efflorescence",
  rust_staining: "Rust staining",
};
export const IGNORED_BECAUSE = {
  unsure: "Unsure: it may be a crack",
  joint: "A joint or a form line",
  stain: "A stain or a shadow",
  paint: "Paint or ink",
  cable: "A cable",
  foreign: "Not on the structure",
  spall: "In or along a spall",
};

/** A gap between two cracks is joined without a question up to this many pixels, or this fraction of the picture. */
const [PLAIN_GAP_PX, PLAIN_GAP_FRACTION] = [40, 0.04];

export const removal = (item) => (isDefect(item) ? { action: "remove_defect", points: item.outline, kind: item.kind } : { action: "remove", points: item.points });
export const confirmation = ({ outline, kind }) => ({ action: "confirm_defect", points: outline, kind });
export const restoration = ({ points }) => ({ action: "restore", points });

/** A correction that says something of a whole crack. It follows the crack's path, since another may cross at any one point. */
export const aboutCrack = ({ points }, action, values) => ({ action, points, ...values });

/** Joins two cracks by their nearest ends, after a question if those lie far apart. */
export async function joinCracks(session, first, second) {
  const ends = ({ points }) => [points, points.toReversed()];
  const pairs = ends(first).flatMap((one) => ends(second).map((other) => [one, other]));
  const [nearest] = pairs.sort(([a, b], [c, d]) => distance(a[0], b[0]) - distance(c[0], d[0]));
  const { image, scale } = session.result;
  const tips = nearest.map(([tip]) => tip);
  if (distance(...tips) > Math.max(PLAIN_GAP_PX, PLAIN_GAP_FRACTION * Math.max(image.width_px, image.height_px))) {
    const { size, unit } = ruler(scale !== null);
    const gap = distance(...tips.map((tip) => (scale ? project(scale.homography, tip) : tip)));
    const text = `Their ends are ${size(gap)} ${unit} apart. The gap would count as part of one long crack.`;
    if (!(await confirmed(`Join cracks ${first.id} and ${second.id}?`, text, "Join across the gap"))) return;
  }
  // The points lie a little inside, since ends may coincide.
  await session.correct({ action: "join", points: nearest.map((points) => middle(points.slice(0, 12))) });
}

export function removeSelection(session) {
  const removals = session.selection.map(removal);
  session.select();
  return session.correct(...removals);
}

/** Takes back the one correction at this place in the list, even if another is just like it. */
export function revert(session, index) {
  const placesOf = (edits, wanted) => [...edits.keys()].filter((at) => JSON.stringify(edits[at]) === JSON.stringify(wanted));
  const edit = session.settings.edits[index];
  const rank = placesOf(session.settings.edits, edit).indexOf(index); // the list may have changed when its turn comes
  return session.change(({ edits }) => ({ edits: edits.filter((_, at) => at !== placesOf(edits, edit)[rank]) }));
}

/** The corrections to defects, or else those to cracks. Each can be reverted alone. */
export function correctionList(session, { ofDefects }) {
  const { display, editable } = session.picture;
  const item = ([index]) => h("li", display.edits[index], button("Revert", () => revert(session, index), { kind: "quiet", disabled: !editable }));
  const listed = [...session.settings.edits.entries()].filter(([, { action }]) => action.endsWith("_defect") === ofDefects);
  return listed.length > 0 && h("section", h("h3", "Your corrections"), h("ol.rows", { "aria-label": "Corrections" }, listed.map(item)));
}
