// The selected cracks, the table of all of them, and the lines that were ignored.

import { button, notice, whileBusy } from "../ui/controls.js";
import { h, refill, svg } from "../ui/dom.js";
import { reportError } from "../ui/messages.js";
import { percent, plural, roundBelow, ruler, significant } from "../units.js";
import { project, stations } from "../viewer/geometry.js";
import { aboutCrack, correctionList, CRACK_MARKS, CRACK_TYPES, IGNORED_BECAUSE, joinCracks, removal, removeSelection, restoration } from "./corrections.js";
import { ItemTable } from "./item-table.js";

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

function columns({ result: { scale, cracks }, display: { widths } }) {
  const { of, unit, length } = ruler(scale !== null);
  const isMixed = scale === null && cracks.some((crack) => crack.width_mm); // gauge readings among widths in pixels
  const widest = (crack) => (isMixed && crack.width_mm ? 1e6 + crack.width_mm.max : (of(crack, "width")?.max ?? null));
  const width = (_, { id }) => (widths[id] ? [widths[id].number, isMixed && ` ${widths[id].unit}`] : "–");
  return [
    { title: "Type", value: (crack) => crack.type, show: (type, crack) => [CRACK_TYPES[type], " ", chips(crack), crack.gauge_mm !== null && h("span.chip", "gauge")] },
    { title: "Angle", unit: "deg", value: (crack) => crack.inclination_deg, show: Math.round },
    { title: "Length", unit, value: (crack) => of(crack, "length"), show: length },
    { title: "Widest", unit: !isMixed && unit, value: widest, show: width },
    cracks.some((crack) => confidence(crack) !== null) && { title: "Sure", unit: "%", value: confidence, show: (sure) => (sure === null ? "–" : Math.round(100 * sure)) },
  ].filter(Boolean);
}

/** The model's confidence says nothing of a crack that the user has traced or restored. */
const confidence = (crack) => (crack.source === "detected" ? crack.confidence : null);

const chips = ({ source, mark, entered_state: state }) =>
  [source === "traced" && h("span.chip", "traced"), mark && h("span.chip.accent", CRACK_MARKS[mark].toLowerCase()), state && h("span.chip.caution", `state ${state}`)]
    .filter(Boolean)
    .flatMap((chip) => [chip, " "]);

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
      choices(session, cracks),
      h("div.actions", cracks.length === 2 && action("Join them", () => joinCracks(session, ...cracks)), action("Select none", () => session.select())),
    ];
  }
  const [crack] = cracks;
  const edits = { Split: "split", "Erase a part": "erase", "Move a point": "move" };
  return [
    h("header", h("h2", `Crack ${crack.id}`, crack.source === "traced" && h("span.chip", "traced")), button("Gauge reading", () => workbench.use("gauge"), { glyph: "gauge", disabled }), remove),
    choices(session, cracks),
    h("div.actions.flush", Object.entries(edits).map(([label, mode]) => action(label, () => workbench.use("edit", mode)))),
    widthFacts(crack, session.picture, workbench),
  ];
}

/** What the engineer can say of the selected cracks. `field` is the crack's, and `correction` makes the edit for a value. */
const CHOICES = [
  { label: "Type of crack", field: "type", options: CRACK_TYPES, correction: (crack, type) => aboutCrack(crack, "set_type", { type }) },
  { label: "Mark", field: "mark", options: { "": "No mark", ...CRACK_MARKS }, correction: (crack, mark) => aboutCrack(crack, "mark", { mark: mark || null }) },
  {
    label: "Condition state",
    field: "entered_state",
    options: { 4: "State 4", "": "State by width" },
    correction: (crack, state) => aboutCrack(crack, "set_state", { state: Number(state) || null }),
  },
];

function choices(session, cracks) {
  function choice({ label, field, options, correction }) {
    const values = new Set(cracks.map((crack) => String(crack[field] ?? "")));
    const onchange = () => whileBusy(control, () => session.correct(...cracks.map((crack) => correction(crack, control.value)))).catch(reportError);
    const control = h(
      "select.inline",
      { "aria-label": label, title: label, "data-key": field, disabled: !session.picture.editable, onchange },
      values.size > 1 && h("option", { selected: true, disabled: true }, "Mixed"),
      Object.entries(options).map(([value, text]) => h("option", { value, selected: values.size === 1 && values.has(value) }, text)),
    );
    return control;
  }
  return h("div.actions.choices", CHOICES.map(choice));
}

function widthFacts(crack, { result: { scale }, display }, workbench) {
  const { gauge, widest, median } = display.widths[crack.id] ?? {};
  const sure = confidence(crack);
  const figure = (title, text) => text && h("div", h("dt", title), h("dd", h("strong", text)));
  return [
    h("dl.figures", figure("Your gauge reading", gauge), figure("Widest (90 % interval)", widest), figure("Median", median), figure("Confidence", sure !== null && percent(sure))),
    crack.close_up && h("p.hint", `Read in the close-up ${crack.close_up}.`),
    widthProfile(crack, scale, ruler(scale !== null), (point) => workbench.probe(point)) ?? h("p.hint", NO_WIDTH[crack.no_width] ?? "The picture shows no width for this crack."),
  ];
}

/** The unsure ones come first, since they are the ones to look at. */
function ignoredLines(session, workbench) {
  const { ignored, scale } = session.result;
  const { length, unit } = ruler(scale !== null);
  const restore = (label, lines, key) => button(label, () => session.correct(...lines.map(restoration)), { kind: "quiet", "data-key": key, disabled: !session.picture.editable });
  const refuse = (line, index) => button("Not a crack", () => session.correct(removal(line)), { kind: "quiet", "data-key": `refuse ${index}`, disabled: !session.picture.editable });
  function item(line, index) {
    const show = () => (workbench.reveal(line.points), workbench.highlight(line.points));
    const long = scale ? stations(line.points.map((point) => project(scale.homography, point))).at(-1) : line.length_px;
    return h(
      "li",
      { onpointerenter: () => workbench.highlight(line.points), onpointerleave: () => workbench.highlight(null) },
      h("button.link", { type: "button", onclick: show }, `${length(long)} ${unit} long`, line.confidence != null && h("small", ` confidence ${percent(line.confidence)}`)),
      h("div.actions", restore("Restore", [line], `restore ${line.reason} ${index}`), line.reason === "unsure" && refuse(line, index)),
    );
  }
  function group([reason, title]) {
    const lines = ignored.filter((line) => line.reason === reason).sort((a, b) => b.length_px - a.length_px);
    const head = h("header.list-head", h("h4", title), lines.length > 1 && restore(`Restore all ${lines.length}`, lines, `restore ${reason}`));
    return lines.length > 0 && h(`div.ignored.${reason}`, head, h("ul.rows", { "aria-label": title }, lines.map(item)));
  }
  const hint = h("p.hint", "They are dashed in the picture, and feed no number. Click one there to count it as a crack.");
  return ignored.length > 0 && h("section", { "aria-label": "Ignored lines" }, h("h3", "Ignored lines"), hint, Object.entries(IGNORED_BECAUSE).map(group));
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
