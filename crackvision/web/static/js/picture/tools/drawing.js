// The tools that place points and then apply them: outline, trace, defect and gauge reading.

import { button } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { choiceField, lengthField } from "../../ui/fields.js";
import { middle, rounded, simplified } from "../../viewer/geometry.js";
import { DEFECT_KINDS } from "../corrections.js";
import { entryFields } from "../defect-entries.js";
import { crackAt, lineAt } from "../picking.js";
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

/** Draws a defect, or reshapes the `known` one. */
export function defect(context, known) {
  return { content: known ? reshaping(context, known) : drawing(context), pick: (point) => context.viewer.sketch.add(point) };
}

const outlined = (context) => placed(context, 3, "Click at least three points round it first.");

function drawing(context) {
  const { session, viewer } = context;
  const holder = h("div");
  function show(kind) {
    const { fields, read } = entryFields(kind, session.settings.edits.length);
    async function action() {
      await session.correct({ action: "draw_defect", kind, points: outlined(context), ...read() });
      session.select(session.defects.findLast(({ source = "drawn", kind: its }) => source === "drawn" && its === kind));
    }
    const help = `Click round it, point by point.${kind === "spalling" ? " Draw a spall whole, with any bars inside it." : ""}`;
    fill(holder, toolForm(context, { help, fields, submit: "Add defect", extra: takeBack(context), action }));
  }
  viewer.sketch.begin({ closed: true });
  show("spalling");
  return [choiceField("Kind of defect", Object.entries(DEFECT_KINDS), "spalling", { onChange: show }).element, holder];
}

function reshaping(context, { kind, outline }) {
  const start = rounded(handles(context, outline));
  context.viewer.sketch.begin({ points: start, closed: true });
  async function action() {
    const drawn = outlined(context);
    if (String(drawn) !== String(start)) await context.session.correct({ action: "reshape_defect", kind, points: outline, outline: drawn });
  }
  return toolForm(context, { help: REFINING, submit: "Use this outline", extra: takeBack(context), action });
}

/** It starts at the `given` point, or else where the selected crack is widest. */
export function gauge(context, given) {
  const { session, viewer } = context;
  const [selected] = session.selectedCracks;
  const start = given ?? (selected && (selected.widest_at ?? middle(selected.points)));
  viewer.sketch.begin({ points: start ? [start] : [], most: 1 });
  const width = lengthField("Gauge reading");
  const content = toolForm(context, {
    help: "Click the crack where you read it. The reading replaces the measured width at that place.",
    fields: { [`edits.${session.settings.edits.length}.width_mm`]: width },
    submit: "Use reading",
    action() {
      const [point] = placed(context, 1, "Click a crack on the picture first.");
      const found = lineAt(context, point);
      if (!found) throw new Error("The point is not on a crack. Move it, or trace the crack first.");
      return session.correct({ action: "gauge", points: [found.place], width_mm: width.value });
    },
  });
  function pick(point) {
    session.select(crackAt(context, point)?.line);
    viewer.sketch.add(lineAt(context, point)?.place ?? point);
    offerTyping(content);
  }
  return { content, pick };
}
