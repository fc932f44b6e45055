// The four ways to give a picture its scale.

import { url } from "../../api.js";
import { button, segmented } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { lengthField } from "../../ui/fields.js";
import { NO_SCALE } from "../session.js";
import { offerTyping, placed, toolForm } from "./form.js";

const CORNER_NAMES = ["Top left", "Top right", "Bottom right", "Bottom left"];

const SCALE_METHODS = {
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

export function scale(context) {
  const { session, viewer, done } = context;
  const current = Object.keys(NO_SCALE).find((method) => session.settings[method] !== null);
  const holder = h("div");
  function show(method) {
    const { help, fields, read } = SCALE_METHODS[method](context, session.settings[method]);
    const extra = current && button("Remove scale", () => session.change(NO_SCALE).then(done), { kind: "quiet" });
    const action = () => session.change({ ...NO_SCALE, [method]: read() });
    fill(holder, toolForm(context, { help, fields, submit: "Set scale", extra, action }));
  }
  const names = { scale: "Two points", face: "Corners", marker_size_mm: "Marker", mm_per_px: "Pixel size" };
  show(current ?? "scale");
  return {
    content: [segmented("Kind of scale", names, current ?? "scale", show), holder],
    pick(point) {
      viewer.sketch.add(point);
      if (viewer.sketch.most === 2 && viewer.sketch.points.length === 2) offerTyping(holder);
    },
  };
}
