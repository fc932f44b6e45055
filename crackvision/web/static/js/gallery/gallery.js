// The inspection: its members and pictures, worst first.

import { about, download, get, url } from "../api.js";
import { causeQuestion } from "../cause.js";
import { cautions } from "../findings.js";
import { addMember } from "../member/naming.js";
import { chooseModel } from "../models.js";
import { button, grade, menu, notice, progress, segmented } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { dialog } from "../ui/messages.js";
import { undoButtons } from "../undo.js";
import { plural, units } from "../units.js";
import { Sections } from "./cards.js";
import { applyBar, Selection } from "./selection.js";
import { addPictures, clearRefused, uploadButtons, uploads } from "./uploads.js";
import { sampleCards, welcome } from "./welcome.js";

const PAGE = { pictures: 60, members: 20 };
const EVERY = 1e9;
const BUSY_MS = 700;
const IDLE_MS = 5000; // a phone or a batch may be adding pictures

const view = { search: "", grade: "", disagreeing: false, order: "worst", ...PAGE }; // kept while a picture is open

export async function gallery({ signal }) {
  const server = await about();
  const [sending, body] = [h("div.sending", { role: "status" }), h("div.stack.gallery")];
  const [refused, problems] = [h("div.refused", { role: "alert" }), h("div")];
  const steps = undoButtons(signal);
  const list = new Listing(server, steps.element, () => refresh().catch(() => {}));
  const empty = welcome(server, steps.element);
  let [timer, latest, wasEmpty] = [0, 0, null];

  async function refresh() {
    clearTimeout(timer);
    const turn = ++latest;
    let pause = IDLE_MS;
    try {
      const [listing] = await Promise.all([get("/gallery", { ...view, units: units() }), steps.refresh()]);
      if (turn !== latest) return;
      if (!signal.aborted) document.title = `${listing.title} · crackvision`;
      const isEmpty = !listing.total && !listing.member_count;
      if (isEmpty !== wasEmpty) fill(body, isEmpty ? empty() : list.elements());
      wasEmpty = isEmpty;
      refill(problems, cautions(listing.problems));
      list.show(listing);
      if (listing.busy) pause = BUSY_MS;
    } finally {
      if (turn === latest && !signal.aborted) timer = setTimeout(list.refresh, pause);
    }
  }
  function showSending() {
    const { waiting, sent } = uploads;
    const more = waiting.length > 1 ? `; ${waiting.length - 1} more to send. Keep this page open.` : "";
    fill(sending, waiting.length > 0 && progress(`Sending ${waiting[0].name}${more}`, sent));
  }
  const showRefused = () => fill(refused, uploads.refused.length > 0 && refusals(uploads.refused));
  uploads.addEventListener("refused", showRefused, { signal });
  uploads.addEventListener("progress", showSending, { signal });
  uploads.addEventListener("stored", list.refresh, { signal });
  for (const type of ["unitschange", "recordschange"]) addEventListener(type, list.refresh, { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && !document.querySelector("dialog[open]") && list.selection.clear(), { signal });
  signal.addEventListener("abort", () => clearTimeout(timer));
  showSending();
  showRefused();
  await refresh();
  return h("div.page.stack", sending, refused, problems, body);
}

function refusals(refused) {
  const again = refused.some(({ passing }) => passing) && button("Send again", () => addPictures(clearRefused()));
  return notice(
    "warning",
    h("strong", `${plural(refused.length, "file")} could not be added`),
    h("ul", refused.map(({ message }) => h("li", message))),
    h("div.actions", again, button("Dismiss", clearRefused, { kind: "quiet" })),
  );
}

class Listing {
  #title = h("h1");
  #count = h("p");
  #review = h("div");
  #grades = h("div.actions.grades");
  #foot = h("div.stack");
  #cause = h("div");
  #shownAround = "";

  constructor(server, steps, refresh) {
    this.refresh = refresh;
    this.sections = new Sections((what) => ((view[what] += PAGE[what]), refresh()));
    this.selection = new Selection(this.sections.element);
    const search = h("input.search", { type: "search", value: view.search, placeholder: "Search members, names, notes", "aria-label": "Search", oninput: () => this.#narrow({ search: search.value }) });
    const offer = ({ file, label, hint }) => ({ label, hint, action: () => download(url(`/files/${file}`, { units: units() }), file) });
    const head = () => h(
      "header.page-head",
      h("div", this.#title, this.#count),
      steps,
      button("Samples", () => dialog("Synthetic samples", sampleCards(server)), { kind: "quiet" }),
      button("Model", () => chooseModel(refresh), { kind: "quiet" }),
      menu("Download", "download", server.display.inspection_files.map(offer)),
      this.#review,
      uploadButtons(server, "Add photographs"),
    );
    const order = segmented("Order", { worst: "Worst first", name: "By name" }, view.order, (chosen) => this.#narrow({ order: chosen }));
    const filters = h("div.filters", this.#grades, h("div.actions.finding-tools", button("Add a member", addMember, { kind: "quiet" }), button("Select all", () => this.#selectAll(), { kind: "quiet" }), order, search));
    const bar = applyBar(this.selection, () => (this.selection.clear(), refresh()));
    this.elements = () => [head(), this.#cause, filters, this.sections.element, this.#foot, bar];
  }

  #narrow(changes) {
    Object.assign(view, changes, PAGE);
    this.refresh();
  }

  /** All that match, shown or not. */
  async #selectAll() {
    const { pictures } = await get("/pictures", { ...view, limit: EVERY });
    this.selection.set(pictures.map(({ id }) => id), true);
  }

  show(listing) {
    const { total, found, member_count: members, busy, grades, next_unreviewed: next, outside_range: outside, cause, disagreeing } = listing;
    this.#title.textContent = listing.title;
    this.#count.textContent = `${plural(total, "picture")}${members ? `, ${plural(members, "member")}` : ""}${busy ? ` · ${busy} in the queue` : ""}`;
    this.sections.show(listing, this.selection);
    const around = JSON.stringify([grades, view, found, outside, next, cause, disagreeing, listing.members.found]);
    if (around === this.#shownAround) return;
    this.#shownAround = around;
    const [href, glyph, label] = next ? [`#/visits/${next}`, "check", "Review"] : ["#/report", "report", "Sign off"];
    refill(this.#review, h("a.button.plain", { href, "data-key": label }, icon(glyph), h("span", label)));
    const all = !view.grade || grades.some(({ badge }) => badge.text === view.grade) ? grades : [...grades, { badge: { text: view.grade, look: "none" }, count: 0 }];
    const disagreements = h("button.filter", { type: "button", "aria-pressed": view.disagreeing, "data-key": "disagreeing", onclick: () => this.#narrow({ disagreeing: !view.disagreeing }) }, h("span.chip.caution", "Model disagrees"), disagreeing);
    refill(this.#grades, all.map((one) => this.#filter(one)), (disagreeing > 0 || view.disagreeing) && disagreements);
    refill(this.#cause, causeQuestion(cause));
    refill(this.#foot, found || listing.members.found ? h("p.hint", "Brackets hold 90 % intervals.", outside && " * Outside the method's range.") : notice("info", "No picture matches the search."));
  }

  #filter({ badge, count }) {
    const on = view.grade === badge.text;
    const onclick = () => this.#narrow({ grade: on ? "" : badge.text });
    return h("button.filter", { type: "button", "aria-pressed": on, "data-key": badge.text, onclick }, grade(badge), count);
  }
}
