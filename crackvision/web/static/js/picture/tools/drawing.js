// The tools that place points and then apply them: outline, trace, defect and gauge reading.

import { button, segmented } from "../../ui/controls.js";
import { lengthField } from "../../ui/fields.js";
import { middle, simplified } from "../../viewer/geometry.js";
import { DEFECT_KINDS, removal } from "../corrections.js";
import { crackAt } from "../picking.js";
import { offerTyping, placed, toolForm } from "./form.js";

const HANDLE_TOLERANCE_PX = 3; // on the screen; a traced outline has more points than anyone could drag
const REFINING = "Drag a point to move it, click to add one, and double-click one to delete it.";

const takeBack = ({ viewer }) => button("Take back a point", () => viewer.sketch.dropLast(), { kind: "quiet" });
const handles = ({ viewer }, polygon) => simplified(polygon, HANDLE_TOLERANCE_PX / viewer.camera.zoom);

export function outline(context) {
  const { session, viewer, done } = context;
  const { proposed_outline: proposed } = session.result;
  const points = session.outline ?? (proposed ? handles(context, proposed) : []);
  viewer.sketch.begin({ points, closed: true });
  const content = toolForm(context, {
    help: `${points.length ? REFINING : "Click round the member, corner by corner."} Whatever lies outside is left out of the analysis.`,
    submit: "Set outline",
    extra: [points.length ? button("Start afresh", () => viewer.sketch.begin({ closed: true }), { kind: "quiet" }) : takeBack(context), session.outline && button("Remove outline", () => session.change({ roi: null }).then(done), { kind: "quiet" })],
    action: () => session.change({ roi: placed(context, 3, "Click at least three points on the picture first.") }),
  });
  return { content, pick: (point) => viewer.sketch.add(point) };
}

export function trace(context) {
  const { session, viewer } = context;
  viewer.sketch.begin();
  const content = toolForm(context, {
    help: "Zoom in and click along the missed crack, with a point at each bend. Its width is measured from the photograph.",
    submit: "Add crack",
    extra: takeBack(context),
    async action() {
      const points = placed(context, 2, "Click at least two points along the crack first.");
      await session.correct({ action: "trace", points });
      session.select(crackAt(context, middle(points))?.line);
    },
  });
  return { content, pick: (point) => viewer.sketch.add(point) };
}

/** Draws a defect, or reshapes the `replaced` one. */
export function defect(context, replaced) {
  const { session, viewer } = context;
  let kind = replaced?.kind ?? "spalling";
  viewer.sketch.begin({ points: replaced ? handles(context, replaced.outline) : [], closed: true });
  const form = toolForm(context, {
    help: replaced ? REFINING : "Click round it, point by point. Draw a spall whole, with any bars inside it.",
    submit: replaced ? "Use this outline" : "Add defect",
    extra: takeBack(context),
    async action() {
      const drawn = { action: "draw_defect", kind, points: placed(context, 3, "Click at least three points round it first.") };
      await session.correct(...(replaced ? [removal(replaced), drawn] : [drawn]));
      session.select(session.result.defects.findLast(({ source, kind: its }) => source === "drawn" && its === kind));
    },
  });
  return { content: [segmented("Kind of defect", DEFECT_KINDS, kind, (chosen) => (kind = chosen)), form], pick: (point) => viewer.sketch.add(point) };
}

export function gauge(context) {
  const { session, viewer } = context;
  const [selected] = session.selectedCracks;
  const start = selected && (selected.widest_at ?? middle(selected.points));
  viewer.sketch.begin({ points: start ? [start] : [], most: 1 });
  const width = lengthField("Gauge reading");
  const content = toolForm(context, {
    help: "Click the crack where you read it. The reading replaces the measured width at that place.",
    fields: { [`edits.${session.settings.edits.length}.width_mm`]: width },
    submit: "Use reading",
    action() {
      const [point] = placed(context, 1, "Click a crack on the picture first.");
      const found = crackAt(context, point);
      if (!found) throw new Error("The point is not on a crack. Move it, or trace the crack first.");
      return session.correct({ action: "gauge", points: [found.place], width_mm: width.value });
    },
  });
  function pick(point) {
    const found = crackAt(context, point);
    session.select(found?.line);
    viewer.sketch.add(found?.place ?? point);
    offerTyping(content);
  }
  return { content, pick };
}
