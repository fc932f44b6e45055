// What is painted over the photograph: cracks coloured by width, defects, the user's marks and the evidence.

import { fill, h } from "../ui/dom.js";
import { roundBelow, ruler, significant } from "../units.js";
import { between, bounds, overlap, within } from "../viewer/geometry.js";
import { SKETCH_COLOUR } from "../viewer/sketch.js";
import { CRACK_MARKS, DEFECT_KINDS } from "./corrections.js";
import { PROMPT_RING_PX } from "./picking.js";
import { defectTag } from "./session.js";
import { asDistance } from "./tools/scale.js";

// Viridis without its darkest end. It rises steadily in lightness, so it reads with any colour vision.
const RAMP = ["#3e4c8a", "#32648e", "#287c8e", "#1f938b", "#25ab82", "#48c16e", "#81d34d", "#c0df25", "#fde725"];
const DARK = new Set(RAMP.slice(0, 5)); // these need a light edge
const UNMEASURED = "#ff8a5c";
const DOUBTFUL = "#ffc428";
const IGNORED = "#d0d4d8";
const FOOTPRINT = "#4da3ff";
const DEFECTS = {
  spalling: { colour: "#ff3b30", opacity: 0.18 },
  exposed_bars: { colour: "#00e5ff", opacity: 0.3 },
  delamination: { colour: "#d264ff", opacity: 0.16 },
  patch: { colour: "#8fb3ff", opacity: 0.16 },
  efflorescence: { colour: "#fff6d6", opacity: 0.25 },
  rust_staining: { colour: "#c8742c", opacity: 0.25 },
};
const BRIDGED = 6; // points without a width, as at a junction, that take the colour of a neighbour
const CLOSE_ZOOM = 3; // from here on, the lines are thin enough to leave the crack itself in view
const AREA_PER_NUMBER = 18_000; // in screen pixels, as is the next
const SHORTEST_NUMBERED = 24;
const SCALE_BAR_PX = 110;

const isUnsure = ({ reason }) => reason === "unsure";

/** A scale from a distance has nothing to draw, so the key says where it comes from. */
function takenFrom(scale) {
  if (!["distance", "laser"].includes(scale?.method)) return null;
  return h("div.legend", `from ${asDistance(scale.length_mm, 3)} away`);
}

export class Overlay {
  caption = h("div.viewer-caption", { "aria-hidden": true });
  #bar = h("div.scale-bar");

  constructor(session) {
    this.session = session;
    this.visible = session.picture.editable; // otherwise the stored overlay stands in for the photograph
    session.on("loaded", () => this.#prepare());
    this.#prepare();
  }

  #prepare() {
    const { result } = this.session;
    this.ruler = ruler(result.scale !== null);
    const widest = this.ruler.of(result.pattern, "max_width");
    this.shapes = result.cracks.map((crack) => ({ crack, box: bounds(crack.points), runs: this.#runs(crack, widest) }));
    const ramp = h("span.ramp", { style: { background: `linear-gradient(to right, ${RAMP})` } });
    const legend = widest > 0 && h("div.legend", "Width 0", ramp, `${significant(this.ruler.convert(widest), 2)} ${this.ruler.unit}`);
    const unmeasured = legend && this.shapes.some(({ runs }) => runs.some(({ colour }) => colour === UNMEASURED));
    const key = (colour, text) => h("div.legend.key", h("span.swatch", { style: { background: colour } }), text);
    const kinds = [...new Set(this.session.defects.map(({ kind }) => kind))].map((kind) => key(DEFECTS[kind].colour, DEFECT_KINDS[kind]));
    const dashed = (colour, text) => key(`repeating-linear-gradient(to right, ${colour} 0 4px, transparent 4px 6px)`, text);
    const lines = [result.ignored.some(isUnsure) && dashed(DOUBTFUL, "Unsure"), !result.ignored.every(isUnsure) && dashed(IGNORED, "Ignored")];
    fill(this.caption, legend, unmeasured && key(UNMEASURED, "No width"), kinds, lines, this.#bar, takenFrom(result.scale));
  }

  /** The crack cut into stretches of one colour. */
  #runs(crack, widest) {
    const measured = this.ruler.of(crack, "widths");
    const widths = crack.points.map((_, index) => (this.ruler.unit === "px" ? null : crack.gauged_mm[index]) ?? measured[index] ?? null);
    if (widths.every((width) => width === null)) widths.fill(this.ruler.of(crack, "width")?.median ?? null);
    const runs = [];
    crack.points.forEach((point, index) => {
      const width = widths[index] ?? widths.slice(Math.max(index - BRIDGED, 0), index + BRIDGED + 1).find((near) => near !== null);
      const step = Math.min(Math.floor((RAMP.length * width) / widest), RAMP.length - 1);
      const colour = RAMP[step] ?? UNMEASURED;
      runs.at(-1)?.points.push(point);
      if (runs.at(-1)?.colour !== colour) runs.push({ colour, points: [point] });
    });
    return runs;
  }

  paint(pen) {
    this.#sizeBar(pen.camera.zoom);
    if (!this.visible) return;
    const { settings, result, selectedCracks: selected, outline } = this.session;
    if (outline) pen.shadeOutside(outline);
    if (settings.face) pen.line(settings.face.corners, SKETCH_COLOUR, { width: 1, closed: true, dash: [6, 6] });
    if (result.proposed_outline) pen.line(result.proposed_outline, "#fff", { width: 1, closed: true, dash: [10, 6] });
    this.#paintDefects(pen);
    for (const line of result.ignored) pen.line(line.points, isUnsure(line) ? DOUBTFUL : IGNORED, isUnsure(line) ? { width: 2, dash: [9, 6] } : { width: 1.5, dash: [5, 6] });
    const seen = pen.camera.visible;
    const shapes = this.shapes.filter(({ box }) => overlap(box, seen));
    const linePx = pen.camera.zoom < CLOSE_ZOOM ? 2.5 : 1;
    for (const { points } of selected) pen.line(points, "#fff", { width: 4 * linePx });
    const runs = shapes.flatMap((shape) => shape.runs).map(({ colour, points }) => [pen.path(points), colour]);
    for (const [path, colour] of runs) pen.edge(path, linePx, { light: DARK.has(colour) });
    for (const [path, colour] of runs) pen.stroke(path, colour, linePx);
    this.#paintMarks(pen);
    this.#paintCloseUps(pen);
    const room = (pen.camera.screen[0] * pen.camera.screen[1]) / AREA_PER_NUMBER;
    const legible = shapes.map(({ crack }) => crack).filter((crack) => crack.length_px * pen.camera.zoom > SHORTEST_NUMBERED);
    for (const crack of new Set([...selected, ...legible.slice(0, room)])) {
      const points = crack.points.filter((point) => within(seen, point));
      const name = crack.mark ? `${crack.id} ${CRACK_MARKS[crack.mark].toLowerCase()}` : crack.id;
      const tagAt = (fraction) => pen.tag(points[Math.floor(fraction * points.length)], name, { light: selected.includes(crack) });
      if (points.length) [0.25, 0.75, 0.5].some(tagAt);
    }
  }

  /** Largest first, so that a bar lies on its spall. */
  #paintDefects(pen) {
    for (const defect of this.session.defects.toSorted((a, b) => b.area_px - a.area_px)) {
      const [{ colour, opacity }, chosen] = [DEFECTS[defect.kind], this.session.isSelected(defect)];
      if (!defect.minor) pen.area(defect.outline, colour, opacity);
      if (chosen) pen.line(defect.outline, "#fff", { width: 6, closed: true });
      pen.line(defect.outline, colour, { width: 1.5, closed: true });
      const top = defect.outline.reduce((best, point) => (point[1] < best[1] ? point : best));
      if (chosen || defect.size_px * pen.camera.zoom > SHORTEST_NUMBERED) pen.tag(top, defectTag(defect), { light: chosen });
    }
  }

  #paintCloseUps(pen) {
    const { close_ups: closeUps, wanted_close_up: wanted } = this.session.result;
    closeUps.forEach(({ corners }, index) => {
      if (!corners) return;
      pen.line(corners, FOOTPRINT, { width: 1.5, closed: true });
      corners.some((corner) => pen.tag(corner, `C${index + 1}`));
    });
    if (!wanted) return;
    pen.line(wanted.corners, DOUBTFUL, { width: 1.5, closed: true, dash: [7, 5] });
    wanted.corners.some((corner) => pen.tag(corner, "Take a close-up here", { light: true }));
  }

  #paintMarks(pen) {
    const { settings, result } = this.session;
    const { length, width, unit } = ruler(true); // these marks are real sizes even without a scale
    const marks = settings.scale ? [[settings.scale.start, settings.scale.end]] : (result.scale?.marks ?? []);
    for (const mark of marks) {
      pen.line(mark, SKETCH_COLOUR, { width: 1.5 });
      for (const point of [mark[0], mark.at(-1)]) pen.ring(point, SKETCH_COLOUR, 3);
    }
    const known = settings.scale?.length_mm ?? result.scale?.length_mm;
    const middles = marks.map((mark) => between(mark[0], mark.at(-1)));
    if (middles.length > 1) pen.line(middles, SKETCH_COLOUR, { width: 1, dash: [6, 6] });
    if (known && marks.length) pen.tag(between(middles[0], middles.at(-1)), `${length(known)} ${unit}`);
    for (const edit of settings.edits) {
      if (edit.action.startsWith("remove")) pen.line(edit.points, IGNORED, { width: 1, dash: [1, 7] });
      if (edit.action !== "gauge") continue;
      pen.ring(edit.points[0], SKETCH_COLOUR);
      pen.tag(edit.points[0], `Gauge ${width(edit.width_mm)} ${unit}`, { light: true });
    }
    this.session.picture.display.todo.forEach(({ point }, index) => {
      if (!point) return;
      pen.ring(point, DOUBTFUL, PROMPT_RING_PX);
      pen.tag(point, `To do ${index + 1}`, { light: true, gap: PROMPT_RING_PX + 2 });
    });
    // One ring to a crack, that of the governing method if it has one. A gauge reading has its ring already.
    const marked = new Set(result.cracks.filter((crack) => crack.gauge_mm !== null && crack.gauge_mm === crack.width_mm?.max).map(({ id }) => id));
    const governs = ({ assessment }) => assessment === result.summary.governing;
    const evidence = result.evidence.map((spot, index) => ({ ...spot, text: this.session.picture.display.evidence[index] }));
    for (const { crack_id: id, point, text } of evidence.sort((a, b) => governs(b) - governs(a))) {
      if (marked.has(id)) continue;
      marked.add(id);
      pen.ring(point, "#fff");
      pen.tag(point, text, { light: true });
    }
  }

  #sizeBar(zoom) {
    const { scale } = this.session.result;
    const perScreenPx = this.ruler.convert(scale?.mm_per_px ?? 1) / zoom;
    const length = roundBelow(SCALE_BAR_PX * perScreenPx);
    const about = scale?.tilt_deg > 5 ? "≈ " : ""; // in an oblique view it holds only at the centre
    this.#bar.style.width = `${length / perScreenPx}px`;
    this.#bar.textContent = `${about}${Number(length.toPrecision(1))} ${this.ruler.unit}`;
  }
}
