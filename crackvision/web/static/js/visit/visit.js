// One member on one day: its pictures beside its verdict and its quantities, to be reviewed.

import { about, get } from "../api.js";
import { cautions, verdict } from "../findings.js";
import { photo } from "../gallery/cards.js";
import { pictureViewer } from "../picture/picture-viewer.js";
import { Session } from "../picture/session.js";
import { grade, notice, pager, progress, tabs } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { reportError } from "../ui/messages.js";
import { units } from "../units.js";
import { historyTab } from "./history.js";
import { reviewChip, reviewForm, visitDate } from "./review.js";

const BUSY_MS = 700;

export async function visit({ id, signal }) {
  const server = await about();
  const [head, found, quantities, history] = [h("header.picture-head"), h("div.stack"), h("div.panel.stack"), h("div.panel.stack")];
  const pictures = new Pictures(server);
  const review = reviewForm(server, load);
  let timer;

  async function load() {
    clearTimeout(timer);
    const current = await get(`/visits/${id}`, { units: units() });
    if (signal.aborted) return;
    const { display } = current;
    document.title = `${display.title} · crackvision`;
    refill(head, heading(current));
    refill(found, findings(current));
    fill(quantities, quantitiesTab(display.quantities));
    fill(history, historyTab(current));
    review.show(current);
    await pictures.show(current);
    if (display.busy) timer = setTimeout(() => load().catch(reportError), BUSY_MS);
  }
  await load();
  signal.addEventListener("abort", () => clearTimeout(timer));
  addEventListener("unitschange", () => load().catch(reportError), { signal });
  const panels = tabs("About this member", { Review: h("div.panel.stack.with-foot", found, review.element), Quantities: quantities, Visits: history });
  return h("div.picture.visit", head, pictures.element, h("aside.side", { "aria-label": "Verdict" }, panels.elements));
}

const heading = ({ structure, member, date, status, display: { title, place } }) => [
  h("a.button.bare", { href: "#/", "aria-label": "Back to the inspection", title: "Back to the inspection" }, icon("grid")),
  h("div.titles", member && structure && h("small", structure), h("h1", { title }, member ?? title, h("small", ` ${visitDate(date)}`))),
  reviewChip(status),
  pager("member", "visits", place),
  h("a.button.plain.roomy", { href: "#/report" }, icon("report"), h("span", "Report")),
];

function findings({ cautions: hidden, governing, pictures, display }) {
  const source = pictures.find(({ id }) => id === governing);
  const overruled = display.badge.text !== display.computed_badge.text && h("p.hint", `The computed grade is ${display.computed_badge.text.toLowerCase()}.`);
  return [
    verdict(display, overruled, source && h("p.hint", pictures.length > 1 ? "Governed by " : "From ", h("a", { href: `#/pictures/${source.id}` }, source.name), ".")),
    display.busy > 0 && progress("Some of its pictures are being analysed"),
    cautions([...hidden, ...display.cautions]),
  ];
}

/** One of the visit's pictures in the viewer, above a strip of all of them. */
class Pictures {
  #stage = h("div.stage");
  #strip = h("div.strip", { role: "group", "aria-label": "Pictures of this visit" });
  element = h("section.workbench", { "aria-label": "Pictures" }, this.#stage, this.#strip);
  #chosen = null;
  #shown = null;

  constructor(server) {
    this.server = server;
  }

  async show(visit) {
    const { pictures, governing } = visit;
    const picture = pictures.find(({ id }) => id === (this.#chosen ?? governing)) ?? pictures[0];
    const choose = (id) => ((this.#chosen = id), this.show(visit).catch(reportError));
    const thumbnail = (one) =>
      h("button", { type: "button", title: one.name, "aria-label": one.name, "aria-pressed": one === picture, "data-key": one.id, onclick: () => choose(one.id) }, photo(one), one.display && grade(one.display.badge));
    refill(this.#strip, pictures.map(thumbnail));
    this.#strip.hidden = pictures.length < 2;

    const wanted = [picture.id, picture.thumbnail, picture.status, units()].join();
    if (wanted === this.#shown) return;
    this.#shown = wanted;
    const session = new Session(picture.id);
    await session.load();
    if (wanted !== this.#shown) return;
    const open = h("a.button.plain.corner", { href: `#${session.path}` }, icon("trace"), h("span", "Open to correct"));
    const absent = () => h("div.waiting.stack", notice("info", session.picture.error ?? "This picture is waiting to be analysed."));
    fill(this.#stage, session.result ? pictureViewer(session, this.server).viewer.element : absent(), open);
  }
}

// How much cracking, spalling and exposed bar a visit found, by condition state.

/** A letter in brackets, since a raised 2 would turn metres into square metres. */
const mark = (index) => h("sup", `(${String.fromCharCode(97 + index)})`);

function quantitiesTab({ rows }) {
  if (!rows.length) return notice("info", "No crack, spall or exposed bar was found in these pictures.");
  const notes = [...new Set(rows.map(({ note }) => note))].filter(Boolean);
  const row = ({ defect, band, state, count, amount, note }) =>
    h("tr", h("td", defect, h("small", band)), h("td", state), h("td", count), h("td", amount, note && [" ", mark(notes.indexOf(note))]));
  const head = h("tr", ["Defect", "Condition state", "Count", "Amount"].map((title) => h("th", { scope: "col" }, title)));
  return [h("table.item-table.still", { "aria-label": "Quantities" }, h("thead", head), h("tbody", rows.map(row))), notes.map((note, index) => h("p.hint", mark(index), " ", note))];
}
