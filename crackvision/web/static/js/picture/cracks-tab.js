// The selected cracks, the table of all of them, and the lines that were ignored.

import { button, notice, whileBusy } from "../ui/controls.js";
import { h, refill, svg } from "../ui/dom.js";
import { reportError } from "../ui/messages.js";
import { plural, roundBelow, ruler, significant } from "../units.js";
import { project, stations } from "../viewer/geometry.js";
import { correctionList, CRACK_TYPES, joining, removeSelection, restoration, retyping } from "./corrections.js";
import { ItemTable } from "./item-table.js";

const IGNORED_BECAUSE = { foreign: "Not on the structure", spall: "In or along a spall" };
const NO_WIDTH = {
  pen: "It is traced in pen, which hides its width.",
  chip: "Its edges are chipped, so the picture does not show its width.",
  spall: "It runs in or along a spall, where no width is read.",
};

export function cracksTab(session, workbench) {
  const [card, below] = [h("div.item-card"), h("div.stack")];
  const table = new ItemTable(
    { label: "Cracks", items: () => session.result.cracks, columns: () => columns(session.picture), nameOf: ({ id }) => `Crack ${id}`, tagOf: ({ id }) => id },
    session,
    workbench,
  );
  const showSelection = () => refill(card, selection(session, workbench));
  function showAll() {
    showSelection();
    refill(below, ignoredLines(session, workbench), correctionList(session, { ofDefects: false }));
  }
  session.on("loaded", showAll);
  session.on("selected", showSelection);
  showAll();
  return h("div.panel.items", card, h("div.item-lists.stack", table.element, below));
}

function columns({ result: { scale }, display: { widths } }) {
  const { of, unit, length } = ruler(scale !== null);
  return [
    { title: "Type", value: (crack) => crack.type, show: (type, crack) => [CRACK_TYPES[type], tracedMark(crack), crack.gauge_mm !== null && h("span.chip", "gauge")] },
    { title: "Angle", unit: "deg", value: (crack) => crack.inclination_deg, show: Math.round },
    { title: "Length", unit, value: (crack) => of(crack, "length"), show: length },
    { title: "Widest", unit, value: (crack) => of(crack, "width")?.max ?? null, show: (_, { id }) => widths[id]?.number ?? "–" },
  ];
}

const tracedMark = (crack) => crack.source === "traced" && h("span.chip", "traced");

function selection(session, workbench) {
  const { selectedCracks: cracks, selection: items } = session;
  if (!session.result.cracks.length) return notice("info", "No cracks were found. If one was missed, add it with Trace.");
  if (!cracks.length) return notice("info", "Select a crack, here or in the picture, to see its width or to correct it. For several, tick them, or hold Shift and click or drag.");
  const disabled = !session.picture.editable;
  const remove = button("Remove", () => removeSelection(session), { glyph: "trash", title: "Not a crack (Delete)", disabled });
  const action = (label, work) => button(label, work, { kind: "quiet", disabled });
  if (items.length > 1) {
    const defects = items.length - cracks.length;
    return [
      h("header", h("h2", plural(cracks.length, "crack"), defects > 0 && ` and ${plural(defects, "defect")}`), remove),
      h("div.actions", typeChoice(session, cracks), cracks.length === 2 && action("Join them", () => session.correct(joining(...cracks))), action("Select none", () => session.select())),
    ];
  }
  const [crack] = cracks;
  const edits = { Split: "split", "Erase a part": "erase", "Move a point": "move" };
  return [
    h("header", h("h2", `Crack ${crack.id}`, tracedMark(crack)), button("Gauge reading", () => workbench.use("gauge"), { glyph: "gauge", disabled }), remove),
    h("div.actions", typeChoice(session, cracks), Object.entries(edits).map(([label, mode]) => action(label, () => workbench.use("edit", mode)))),
    widthFacts(crack, session.picture, workbench),
  ];
}

function typeChoice(session, cracks) {
  const shared = cracks.every(({ type }) => type === cracks[0].type) ? cracks[0].type : "";
  const options = Object.entries(shared ? CRACK_TYPES : { "": "Mixed types", ...CRACK_TYPES });
  const onchange = () => whileBusy(control, () => session.correct(...cracks.map((crack) => retyping(crack, control.value)))).catch(reportError);
  const control = h(
    "select.inline",
    { "aria-label": "Type of crack", "data-key": "type", disabled: !session.picture.editable, onchange },
    options.map(([value, text]) => h("option", { value, selected: value === shared, disabled: !value }, text)),
  );
  return control;
}

function widthFacts(crack, { result: { scale }, display }, workbench) {
  const { gauge, widest, median } = display.widths[crack.id] ?? {};
  const figure = (title, text) => text && h("div", h("dt", title), h("dd", h("strong", text)));
  return [
    (gauge || widest) && h("dl.figures", figure("Your gauge reading", gauge), figure("Widest (90 % interval)", widest), figure("Median", median)),
    crack.close_up && h("p.hint", `Read in the close-up ${crack.close_up}.`),
    widthProfile(crack, scale, ruler(scale !== null), (point) => workbench.probe(point)) ?? h("p.hint", NO_WIDTH[crack.no_width] ?? "The picture shows no width for this crack."),
  ];
}

function ignoredLines(session, workbench) {
  const { ignored } = session.result;
  const restore = (label, lines, key) => button(label, () => session.correct(...lines.map(restoration)), { kind: "quiet", "data-key": key, disabled: !session.picture.editable });
  const item = (line, index) =>
    h(
      "li",
      { onpointerenter: () => workbench.highlight(line.points), onpointerleave: () => workbench.highlight(null) },
      h("button.link", { type: "button", onclick: () => (workbench.reveal(line.points), workbench.highlight(line.points)) }, IGNORED_BECAUSE[line.reason], h("small", ` ${Math.round(line.length_px)} px long`)),
      restore("Restore", [line], `restore ${index}`),
    );
  return (
    ignored.length > 0 &&
    h(
      "section",
      h("header.list-head", h("h3", "Ignored lines"), ignored.length > 1 && restore("Restore all", ignored, "restore all")),
      h("p.hint", "Dashed in the picture. They feed no number. Click one there to count it as a crack."),
      h("ul.rows", { "aria-label": "Ignored lines" }, ignored.map(item)),
    )
  );
}

// A crack's width along its length.

const [WIDTH, HEIGHT] = [360, 132];
const PLOT = { left: 40, right: WIDTH - 10, top: 18, bottom: HEIGHT - 32 };

/** `onProbe` hears which point of the crack the pointer is over. */
function widthProfile(crack, scale, ruler, onProbe) {
  const widths = ruler.of(crack, "widths").map((width) => (width === null ? null : ruler.convert(width)));
  if (!widths.some(Boolean)) return null;
  const onFace = scale ? crack.points.map((point) => project(scale.homography, point)) : crack.points;
  const along = stations(onFace).map(ruler.convert);
  const x = axis(along.at(-1), PLOT.left, PLOT.right);
  const y = axis(1.15 * widths.reduce((a, b) => Math.max(a, b)), PLOT.bottom, PLOT.top);
  const line = widths.map((width, index) => (width === null ? "" : `${widths[index - 1] == null ? "M" : "L"}${x.at(along[index])} ${y.at(width)}`));
  const cursor = svg("circle.cursor", { r: 3.5, visibility: "hidden" });
  const reading = svg("text.reading", { x: PLOT.right, y: 10, "text-anchor": "end" });

  function probe(index) {
    const width = widths[index];
    cursor.setAttribute("visibility", width == null ? "hidden" : "visible");
    cursor.setAttribute("transform", `translate(${x.at(along[index] ?? 0)} ${y.at(width ?? 0)})`);
    reading.textContent = width == null ? "" : `${ruler.width(ruler.of(crack, "widths")[index])} ${ruler.unit}`;
    onProbe(crack.points[index] ?? null);
  }
  function onpointermove(event) {
    const box = event.currentTarget.getBoundingClientRect();
    const place = ((event.clientX - box.left) * WIDTH) / box.width;
    probe(along.findIndex((station) => x.at(station) >= place));
  }

  return svg(
    "svg.profile",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Width along crack ${crack.id}`, onpointermove, onpointerleave: () => probe(-1) },
    y.ticks.map((tick) => [
      svg("path.grid", { d: `M${PLOT.left} ${y.at(tick)}H${PLOT.right}` }),
      svg("text", { x: PLOT.left - 6, y: y.at(tick) + 4, "text-anchor": "end" }, significant(tick)),
    ]),
    x.ticks.map((tick) => svg("text", { x: x.at(tick), y: PLOT.bottom + 14, "text-anchor": "middle" }, significant(tick))),
    svg("text", { x: 0, y: 10 }, `Measured width, ${ruler.unit}`),
    svg("text", { x: (PLOT.left + PLOT.right) / 2, y: HEIGHT - 3, "text-anchor": "middle" }, `Along the crack, ${ruler.unit}`),
    svg("path.curve", { d: line.join("") }),
    cursor,
    reading,
  );
}

function axis(most, from, to) {
  const step = roundBelow(most / 2);
  return {
    ticks: Array.from({ length: Math.floor(most / step) + 1 }, (_, index) => index * step),
    at: (value) => Number((from + ((to - from) * value) / most).toFixed(1)),
  };
}
