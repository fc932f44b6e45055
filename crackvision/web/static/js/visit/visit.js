// One member on one day: its pictures beside its verdict and its quantities, to be reviewed.

import { about } from "../api.js";
import { cautions, verdict } from "../findings.js";
import { photo } from "../gallery/cards.js";
import { live } from "../live.js";
import { pictureViewer } from "../picture/picture-viewer.js";
import { Session } from "../picture/session.js";
import { grade, notice, pager, progress, tabs } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { reportError } from "../ui/messages.js";
import { units } from "../units.js";
import { historyTab } from "./history.js";
import { onSiteTab } from "./on-site.js";
import { quantitiesTab } from "./quantities.js";
import { reviewChip, reviewForm, visitDate } from "./review.js";
import { coreQuestion, toDoList } from "./to-do.js";

export async function visit({ id, signal }) {
  const server = await about();
  const [head, found, quantities, history] = [h("header.picture-head"), h("div.stack"), h("div.panel.stack"), h("div.panel.stack")];
  const pictures = new Pictures(server);
  const review = reviewForm(server);
  const record = live(`/visits/${id}`, show, signal);
  let [onSite, isEmpty] = [null, false];

  async function show(current) {
    document.title = `${current.display.title} · crackvision`;
    refill(head, heading(current, record.steps));
    refill(found, findings(current));
    fill(quantities, quantitiesTab(current.display));
    fill(history, historyTab(current));
    (onSite ??= onSiteTab(current, server, record.reload)).show(current);
    review.show(current);
    isEmpty = !current.pictures.length && !current.readings.length && !current.observations.length;
    await pictures.show(current);
  }
  await record.load();
  const panels = { Review: h("div.panel.stack.with-foot", found, review.element), "On site": onSite.element, Quantities: quantities, Visits: history };
  const side = h("aside.side", { "aria-label": "Verdict" }, tabs("About this member", panels, { first: isEmpty ? "On site" : "Review" }).elements);
  return h("div.picture.visit", head, pictures.element, side);
}

const heading = ({ id, pictures, structure, structure_id: structureId, member, member_id: memberId, date, latest, status, display: { title, place } }, steps) => [
  h("a.button.bare", { href: "#/", "aria-label": "Back to the inspection", title: "Back to the inspection" }, icon("grid")),
  h(
    "div.titles",
    structure && h("a", { href: `#/structures/${structureId}` }, structure),
    h("h1", { title }, member ? h("a", { href: `#/members/${memberId}` }, member) : title, h("small", ` ${visitDate(date)}`, !latest && ", an earlier visit")),
  ),
  reviewChip(status),
  steps,
  pager("member", "visits", place),
  member && pictures.length > 1 && h("a.button.plain.roomy", { href: `#/maps/${id}` }, icon("outline"), h("span", "Map")),
  h("a.button.plain.roomy", { href: "#/report" }, icon("report"), h("span", "Report")),
];

function findings(visit) {
  const { governing, pictures, status, review, display } = visit;
  const picture = !display.by_readings && pictures.find(({ id }) => id === governing);
  const source = picture && h("p.hint", pictures.length > 1 ? "Governed by " : "From ", h("a", { href: `#/pictures/${picture.id}` }, picture.name), ".");
  const isOverruled = status === "overruled"; // the engineer's words then lead, and the computed finding is a note
  const computed = isOverruled && h("p.hint", `Computed as ${display.computed_badge.text.toLowerCase()}: ${display.finding}`);
  return [
    verdict(isOverruled ? { badge: display.badge, finding: review.reason, further: [] } : display, computed, display.by_readings ? h("p.hint", "From what was recorded on site.") : source),
    display.busy > 0 && progress("Some of its pictures are being analysed"),
    display.core_unanswered && coreQuestion(visit),
    toDoList(visit),
    cautions(display.limitations),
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

    this.element.classList.toggle("unpictured", !picture);
    if (!picture) return (this.#shown = null), fill(this.#stage, h("div.waiting.stack", notice("info", "This visit has no photograph. Its gauge readings and observations stand under On site.")));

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
