// The inspection: its members and pictures, worst first.

import { about, download, get, url } from "../api.js";
import { chooseModel } from "../models.js";
import { button, grade, menu, notice, progress, segmented } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { dialog } from "../ui/messages.js";
import { plural, units } from "../units.js";
import { Sections } from "./cards.js";
import { applyBar, Selection } from "./selection.js";
import { addPictures, clearRefused, uploadButtons, uploads } from "./uploads.js";
import { sampleCards, welcome } from "./welcome.js";

const PAGE = { pictures: 60, members: 20 };
const EVERY = 1e9;
const BUSY_MS = 700;
const IDLE_MS = 5000; // a phone or a batch may be adding pictures

const view = { search: "", grade: "", order: "worst", ...PAGE }; // kept while a picture is open

export async function gallery({ signal }) {
  const server = await about();
  const [sending, body] = [h("div.sending", { role: "status" }), h("div.stack.gallery")];
  const refused = h("div.refused", { role: "alert" });
  const list = new Listing(server, () => refresh().catch(() => {}));
  const empty = welcome(server);
  let [timer, latest] = [0, 0];

  async function refresh() {
    clearTimeout(timer);
    const turn = ++latest;
    let pause = IDLE_MS;
    try {
      const listing = await get("/gallery", { ...view, units: units() });
      if (turn !== latest) return;
      if (!signal.aborted) document.title = `${listing.title} · crackvision`;
      const content = listing.total ? list.elements : empty;
      if (body.firstChild !== content[0]) fill(body, content);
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
  addEventListener("unitschange", list.refresh, { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && !document.querySelector("dialog[open]") && list.selection.clear(), { signal });
  signal.addEventListener("abort", () => clearTimeout(timer));
  showSending();
  showRefused();
  await refresh();
  return h("div.page.stack", sending, refused, body);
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
  #shownAround = "";

  constructor(server, refresh) {
    this.refresh = refresh;
    this.sections = new Sections((what) => ((view[what] += PAGE[what]), refresh()));
    this.selection = new Selection(this.sections.element);
    const search = h("input.search", { type: "search", value: view.search, placeholder: "Search members, names, notes", "aria-label": "Search", oninput: () => this.#narrow({ search: search.value }) });
    const offer = ({ file, label, hint }) => ({ label, hint, action: () => download(url(`/files/${file}`, { units: units() }), file) });
    const head = h(
      "header.page-head",
      h("div", this.#title, this.#count),
      button("Samples", () => dialog("Synthetic samples", sampleCards(server)), { kind: "quiet" }),
      button("Model", () => chooseModel(refresh), { kind: "quiet" }),
      menu("Download", "download", server.display.inspection_files.map(offer)),
      this.#review,
      uploadButtons(server, "Add photographs"),
    );
    const order = segmented("Order", { worst: "Worst first", name: "By name" }, view.order, (chosen) => this.#narrow({ order: chosen }));
    const filters = h("div.filters", this.#grades, h("div.actions.finding-tools", button("Select all", () => this.#selectAll(), { kind: "quiet" }), order, search));
    const bar = applyBar(server, this.selection, () => (this.selection.clear(), refresh()));
    this.elements = [head, filters, this.sections.element, this.#foot, bar];
  }

  #narrow(changes) {
    Object.assign(view, changes, PAGE);
    this.refresh();
  }

  /** All that match, shown or not. */
  async #selectAll() {
    const { pictures } = await get("/pictures", { search: view.search, grade: view.grade, limit: EVERY });
    this.selection.set(pictures.map(({ id }) => id), true);
  }

  show(listing) {
    const { total, found, member_count: members, busy, grades, next_unreviewed: next, outside_range: outside } = listing;
    this.#title.textContent = listing.title;
    this.#count.textContent = `${plural(total, "picture")}${members ? `, ${plural(members, "member")}` : ""}${busy ? ` · ${busy} in the queue` : ""}`;
    this.sections.show(listing, this.selection);
    const around = JSON.stringify([grades, view, found, outside, next]);
    if (around === this.#shownAround) return;
    this.#shownAround = around;
    const [href, glyph, label] = next ? [`#/visits/${next}`, "check", "Review"] : ["#/report", "report", "Sign off"];
    refill(this.#review, h("a.button.plain", { href, "data-key": label }, icon(glyph), h("span", label)));
    const all = !view.grade || grades.some(({ badge }) => badge.text === view.grade) ? grades : [...grades, { badge: { text: view.grade, look: "none" }, count: 0 }];
    refill(this.#grades, all.map((one) => this.#filter(one)));
    refill(this.#foot, found ? h("p.hint", "Brackets hold 90 % intervals.", outside && " * Outside the method's range.") : notice("info", "No picture matches the search."));
  }

  #filter({ badge, count }) {
    const on = view.grade === badge.text;
    const onclick = () => this.#narrow({ grade: on ? "" : badge.text });
    return h("button.filter", { type: "button", "aria-pressed": on, "data-key": badge.text, onclick }, grade(badge), count);
  }
}
