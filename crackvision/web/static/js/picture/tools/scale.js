// The ways to give a picture its scale.

import { url } from "../../api.js";
import { button, segmented } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { choiceField, lengthField, quantityField } from "../../ui/fields.js";
import { inUnits, lengthUnit, significant, units } from "../../units.js";
import { SKETCH_COLOUR } from "../../viewer/sketch.js";
import { NO_SCALE } from "../session.js";
import { offerTyping, placed, toolForm } from "./form.js";

const CORNER_NAMES = ["Top left", "Top right", "Bottom right", "Bottom left"];
const EDGE_NAMES = ["One edge", "One edge, farther on", "Other edge", "Other edge, farther on"];

/** A camera's distance, in metres or feet. */
export const asDistance = (mm, digits) => (units() === "us" ? `${significant(mm / 304.8, digits)} ft` : `${significant(mm / 1000, digits)} m`);

/** For each setting that gives a scale: its help, its fields, and how to read its value. */
const SCALE_METHODS = {
  ruler(context, known) {
    context.viewer.sketch.begin({ points: known?.point ? [known.point] : [], most: 1 });
    const unit = choiceField("Graduated in", [["mm", "Millimetres or centimetres"], ["in", "Inches"]], known?.unit ?? lengthUnit());
    return {
      help: "Click the graduations of a tape, a rule or a crack card that lies flat on the face. They are read at once.",
      fields: { "ruler.unit": unit },
      read: () => ({ unit: unit.value, point: placed(context, 1, "Click the tape, rule or card on the picture first.")[0] }),
      onPlaced: (form) => form.requestSubmit(),
    };
  },
  distance_mm(context, known) {
    context.viewer.sketch.begin({ most: 0 });
    const distance = quantityField("From the camera to the face", "length", asDistance(known ?? 0, 7));
    if (!known) distance.control.value = ""; // the unit stays
    return {
      help: "As measured with a laser or a tape. The focal length is read from the photograph, which must be square-on and not cropped.",
      fields: { distance_mm: distance },
      read: () => distance.value,
    };
  },
  edges(context, known) {
    const { sketch } = context.viewer;
    sketch.begin({ points: known ? [...known.first, ...known.second] : [], most: 4, names: EDGE_NAMES, joined: false });
    const sizes = context.session.picture.display.member_sizes;
    const named = (name) => [name, `Its ${name}${sizes[name] ? `, ${significant(inUnits(sizes[name]), 4)} ${lengthUnit()}` : ""}`];
    const dimension = choiceField("Between the edges lies", ["depth", "width"].map(named), known?.dimension ?? "depth", { onChange: askIfUndescribed });
    const length = lengthField("Its size", known?.length_mm, "The member's description does not give it.");
    function askIfUndescribed() {
      length.element.hidden = Boolean(sizes[dimension.value]);
    }
    askIfUndescribed();
    return {
      help: "Click two points on one edge of the member, far apart, and then two on the opposite edge of the same face.",
      fields: { "edges.dimension": dimension, "edges.length_mm": length },
      read() {
        const points = placed(context, 4, "Click two points on each of the two edges first.");
        return { first: points.slice(0, 2), second: points.slice(2), dimension: dimension.value, length_mm: sizes[dimension.value] ?? length.value };
      },
      paint: (pen) => [0, 2].forEach((first) => pen.line(sketch.points.slice(first, first + 2), SKETCH_COLOUR)),
    };
  },
  scale(context, known) {
    context.viewer.sketch.begin({ points: known ? [known.start, known.end] : [], most: 2 });
    const length = lengthField("Distance between the points", known?.length_mm);
    return {
      help: "Click two points on the face whose distance you know, then drag them into place. The view should be square-on.",
      fields: { "scale.length_mm": length },
      read() {
        const [start, end] = placed(context, 2, "Click two points on the picture first.");
        return { start, end, length_mm: length.value };
      },
      onPlaced: offerTyping,
    };
  },
  face(context, known) {
    const [right, bottom] = context.viewer.camera.size;
    const inset = [[0.15, 0.2], [0.85, 0.2], [0.85, 0.8], [0.15, 0.8]].map(([x, y]) => [x * right, y * bottom]);
    context.viewer.sketch.begin({ points: known?.corners ?? inset, most: 4, closed: true, names: CORNER_NAMES });
    context.viewer.camera.fit();
    const [width, height] = [lengthField("Face width", known?.width_mm), lengthField("Face height", known?.height_mm)];
    return {
      help: "Drag the four handles to the corners of the face. This also corrects an oblique view. Only what lies inside them is analysed, unless you set an outline.",
      fields: { "face.width_mm": width, "face.height_mm": height },
      read: () => ({ corners: placed(context, 4, "Click the missing corners first."), width_mm: width.value, height_mm: height.value }),
    };
  },
  marker_size_mm(context, known) {
    context.viewer.sketch.begin({ most: 0 });
    const size = lengthField("Side of the black square", known);
    return {
      help: [
        "If a ",
        h("a", { href: url("/marker.pdf"), download: "crackvision-marker.pdf" }, "printed marker"),
        " lies flat on the face, it is found and corrects an oblique view too.",
      ],
      fields: { marker_size_mm: size },
      read: () => size.value,
    };
  },
  mm_per_px(context, known) {
    context.viewer.sketch.begin({ most: 0 });
    const size = lengthField("Size of one pixel on the face", known);
    return { help: "For a fixed rig or an orthophoto.", fields: { mm_per_px: size }, read: () => size.value };
  },
};

const NAMES = { scale: "Two points", ruler: "Tape or card", distance_mm: "Distance", edges: "Member's edges", face: "Corners", marker_size_mm: "Marker", mm_per_px: "Pixel size" };

export function scale(context) {
  const { session, viewer, done } = context;
  const current = Object.keys(NO_SCALE).find((name) => session.settings[name]);
  const holder = h("div");
  let method;
  function show(name) {
    method = SCALE_METHODS[name](context, session.settings[name]);
    const { help, fields, read } = method;
    const extra = current && button("Remove scale", () => session.change(NO_SCALE).then(done), { kind: "quiet" });
    const action = () => session.change({ ...NO_SCALE, [name]: read() });
    fill(holder, toolForm(context, { help, fields, submit: "Set scale", extra, action }));
  }
  show(current ?? "scale");
  return {
    content: [segmented("Kind of scale", NAMES, current ?? "scale", show), holder],
    pick(point) {
      viewer.sketch.add(point);
      if (viewer.sketch.points.length === viewer.sketch.most) method.onPlaced?.(holder.firstChild);
    },
    paint: (pen) => method.paint?.(pen),
  };
}
