// What the picture shows, and what would unlock more.

import { url } from "../api.js";
import { assessmentCards, cautions, chart, damageCard, DISCLAIMER, notAssessed, verdict } from "../findings.js";
import { facts, fold, link, notice, segmented } from "../ui/controls.js";
import { h, refill } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { reportError } from "../ui/messages.js";
import { capital, plural, units } from "../units.js";
import { todoList } from "./todo.js";

const PLOTS = { rose: "Orientation of the cracks", boxes: "Box-counting fit", spectrum: "Multifractal spectrum" };

export function findingsTab(session, server, go) {
  const [panel, opened] = [h("div.panel.stack"), new Set()];
  const show = () => refill(panel, findings(session, server, go, opened));
  session.on("loaded", show);
  show();
  return panel;
}

function findings(session, server, go, opened) {
  const { result, display, version, editable } = session.picture;
  const chartSource = (name) => url(`${session.path}/charts/${name}`, { units: units(), v: version });
  const damage = damageCard(result.damage, display, opened);
  const cards = assessmentCards(display, { chartSource, opened, extra: (card) => evidence(session.picture, card, go) });
  return [
    verdict(display, display.corrections && h("p.hint", `Corrected by you: ${display.corrections}.`)),
    cautions(display.limitations),
    todoList(session, go, opened),
    display.class_leads && damage,
    editable ? [nextSteps(session, go), checkAdvice(session, go)] : notice("info", "The photograph has been moved or changed, so the stored overlay is shown and nothing can be corrected."),
    cards.length > 0 && [cause(session, server), cards],
    !display.class_leads && damage,
    h("section.stack.measured", h("h3", "Measured in the picture"), facts(display.measurements)),
    notAssessed(display),
    display.plots.length > 0 && fold("Orientation and fractal plots", display.plots.map((name) => chart(chartSource(name), PLOTS[name] ?? name)), opened),
    h("p.hint", "Ranges are 90 % intervals. ", DISCLAIMER),
  ];
}

/** The cause decides which methods are shown, so it is stated, and can be changed, above their cards. */
function cause(session, { causes }) {
  const { cause: chosen, cause_note: note } = session.result.summary;
  const labels = Object.fromEntries(Object.keys(causes).map((key) => [key, capital(key)]));
  const choice = segmented("Cause", labels, chosen, (key) => session.change({ cause: key }).catch(reportError));
  return chosen && h("div.cause", session.picture.editable && choice, h("p.hint", note));
}

/** Every finding rests on the overlay, and only the user can tell whether that is right. */
function checkAdvice({ result, settings }, go) {
  const tool = (name, text) => link(text, () => go.tool(name));
  const { length } = result.ignored;
  const ignored = length > 0 && [" ", link(`${plural(length, "line")} ${length > 1 ? "were" : "was"} ignored`, () => go.tab("Cracks")), "; click a dashed one to count it."];
  if (!result.cracks.length) return h("p.hint", "Zoom in and look for yourself; you can ", tool("trace", "trace a missed crack"), " or ", tool("defect", "draw a defect"), ".", ignored);
  const clutter = !settings.roi && !settings.face && !result.proposed_outline && [tool("outline", "outline the member"), " to leave out the background, "];
  return h("p.hint", "Check the overlay: ", clutter, tool("trace", "trace a missed crack"), ", or select a false one and remove it.", ignored);
}

function nextSteps(session, go) {
  const { result, settings, picture } = session;
  const step = (glyph, title, gain, action) =>
    h("button.step", { type: "button", "data-key": title, onclick: () => Promise.resolve(action()).catch(reportError) }, icon(glyph), h("span", h("strong", title), h("small", gain)), icon("next"));
  const isDrawing = result.image.kind === "drawing";
  const cracked = result.cracks.length > 0;
  const proposed = result.proposed_outline;
  const steps = [
    proposed && step("outline", "Use the proposed outline", "Leaves out all that lies beyond the dashed white line", () => session.change({ roi: proposed })),
    !result.scale && !isDrawing && step("scale", "Set a scale", "Gives millimetres and a rating", () => go.tool("scale")),
    cracked && isDrawing && result.pattern.max_width_mm === null && step("gauge", "Enter a gauge reading", "A drawing shows no widths; a reading gives a rating", () => go.tool("gauge")),
    cracked && !settings.member && step("member", "Describe the member", "Gives capacity and drift", () => go.tab("Member")),
    cracked && picture.display.member_incomplete && step("member", "Complete the member", "Some methods need more values; see Not assessed below", () => go.tab("Member")),
  ].filter(Boolean);
  return steps.length > 0 && h("div.steps", steps);
}

/** Which cracks fed a method. */
function evidence({ result, display }, card, go) {
  const used = new Map(result.evidence.flatMap(({ assessment, crack_id: id }, index) => (card.evidence.includes(assessment) ? [[id, display.evidence[index]]] : [])));
  const named = [...used].map(([id, width], index) => [index > 0 && ", ", link(`crack ${id}`, () => go.crack(id)), ` (${width})`]);
  return used.size > 0 && h("p.hint", "From ", named);
}
