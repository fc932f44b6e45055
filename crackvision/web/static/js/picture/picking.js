// What lies under the pointer.

import { bounds, distance, encloses, nearestLine, within } from "../viewer/geometry.js";

// On the screen:
const REACH_PX = 18;
const RING_REACH_PX = 5;
export const PROMPT_RING_PX = 14;

const reach = ({ viewer }) => REACH_PX / viewer.camera.zoom;

/** The crack as `line`, with the `place` on it; null if there is none. */
export const crackAt = (context, point) => nearestLine(context.session.result.cracks, point, reach(context));

/** As `crackAt`, but it may be an ignored line too. */
export function lineAt(context, point) {
  const { cracks, ignored } = context.session.result;
  return nearestLine([...cracks, ...ignored], point, reach(context));
}

/** The open prompt whose ring is under the pointer. */
export function promptAt(context, point) {
  const gap = (prompt) => distance(prompt.point, point) * context.viewer.camera.zoom;
  return context.session.picture.display.todo.find((prompt) => prompt.point && Math.abs(gap(prompt) - PROMPT_RING_PX) < RING_REACH_PX);
}

/** `{ item }` for a crack or a defect, `{ ignored }` for an ignored line, or `{}`. A bar wins over the spall round it. */
export function thingAt(context, point) {
  const { result: { ignored }, defects } = context.session;
  const [crack, line] = [crackAt(context, point), nearestLine(ignored, point, reach(context) / 2)];
  if (crack && !(line?.gap < crack.gap)) return { item: crack.line };
  if (line) return { ignored: line.line };
  const [inside] = defects.filter(({ outline }) => encloses(outline, point)).sort((a, b) => a.area_px - b.area_px);
  return { item: inside ?? nearestLine(defects.map((item) => ({ item, points: item.outline })), point, reach(context))?.line.item };
}

/** The cracks and defects that lie mostly in the box between two corners. */
export function itemsIn({ result: { cracks }, defects }, corners) {
  const box = bounds(corners);
  const mostlyIn = (points) => points.filter((point) => within(box, point)).length > points.length / 2;
  return [...cracks, ...defects].filter((item) => mostlyIn(item.points ?? item.outline));
}
