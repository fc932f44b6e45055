// @ts-check
// The inspection's report: what is left to do, the engineer's own text, its tables, its cover, and the downloads.

import { about, download, form, get, send, url } from "./api.js";
import { repairsField } from "./repairs.js";
import { autosave, flush } from "./typing.js";
import { button, fileButton, grade, notice } from "./ui/controls.js";
import { fill, h, refill } from "./ui/dom.js";
import { textField } from "./ui/fields.js";
import { toast } from "./ui/messages.js";
import { plural, units } from "./units.js";
import { reviewChip } from "./visit/review.js";

const COVER = { title: "Title", firm: "Firm", client: "Client", job: "Job", inspector: "Inspector", checker: "Checker" };
const SECTIONS = {
  scope: ["Scope", "What was inspected, why, and how it was reached."],
  description: ["Description of the structure", "Its form, materials, age and use."],
  conclusions: ["Conclusions", "What the findings mean for the client."],
};
const [PDF, DOCX] = ["inspection.pdf", "inspection.docx"];

/** @typedef {{ text: string, key: string, where: string, visit: string | null, picture: string | null, picture_id: string | null }} ToDo */

export async function report() {
  const [server, cover, written, listing] = await Promise.all([about(), get("/cover"), get("/report", { units: units() }), get("/visits", { limit: 1 })]);
  document.title = "Report · crackvision";
  const { display, draft } = written;
  const fetchFile = (/** @type {string} */ file) => flush().then(() => download(url(`/files/${file}`, { units: units() }), file));
  const offer = (/** @type {{ file: string, label: string, hint: string }} */ { file, label, hint }) =>
    h("li", h("div.choice", label, h("small", hint)), button("Download", () => fetchFile(file), { kind: "quiet", "aria-label": label }));
  const others = server.display.inspection_files.filter((/** @type {{ file: string }} */ { file }) => file !== PDF && file !== DOCX);
  const sections = Object.entries(SECTIONS).map(([key, [label, hint]]) =>
    autosave(textField(label, written[key], { hint, multiline: true, rows: 5, maxlength: 20000, dir: "auto" }), "/report", key),
  );
  const names = display.members.map((/** @type {{ name: string }} */ { name }) => name);
  const repairs = autosave(repairsField(written.repairs, display.priorities, names), "/report", "repairs");
  const coverFields = Object.entries(COVER).map(([key, label]) => autosave(textField(label, cover[key], { maxlength: 200 }), "/cover", key));
  const downloads = h(
    "div.actions",
    button(draft ? "Download the draft" : "Download the report", () => fetchFile(PDF), { kind: "primary" }),
    button("Download for Word", () => fetchFile(DOCX)),
  );
  return h(
    "div.page.stack.report",
    h("header.page-head", h("div", h("h1", "Report"), h("p", "Your own words lead the report. They are saved as you type.")), downloads),
    card("Reviews", reviewsLeft(listing), summary(display)),
    h(
      "div.columns",
      h("div.stack", card("Your text", sections.map(({ element }) => element)), card("Recommended repairs", repairs.element)),
      h(
        "div.stack",
        display.to_do_count > 0 && card("To do", toDoList(display)),
        card("Cover", h("div.field-grid.pairs", coverFields.map(({ element }) => element)), logo(cover.logo)),
      ),
    ),
    elements(display.elements),
    card("Other downloads", h("ul.rows", others.map(offer))),
  );
}

/** @type {(title: string, ...content: any[]) => HTMLElement} */
const card = (title, ...content) => h("section.card.stack", { "aria-label": title }, h("h2", title), content);

/** @type {(header: string[], rows: any[][]) => HTMLElement} */
const table = (header, rows) =>
  h("div.report-table", h("table", h("thead", h("tr", header.map((text) => h("th", text)))), h("tbody", rows.map((row) => h("tr", row.map((cell) => h("td", cell)))))));

/** @param {{ total: number, reviewed: number, display: { next_unreviewed: string | null } }} listing */
function reviewsLeft({ total, reviewed, display: { next_unreviewed: next } }) {
  if (!total) return notice("info", "The inspection has no pictures yet.");
  if (!next) return notice("check", "Everything is reviewed. The report is ready to sign.");
  return notice("warning", `${total - reviewed} of ${plural(total, "verdict")} still to review. Until then the report says DRAFT. `, h("a", { href: `#/visits/${next}` }, "Review the next"));
}

/** Each open prompt leads to its place, where it can be mended, or is dismissed here. */
function toDoList(/** @type {any} */ first) {
  const holder = h("div.stack");
  async function change(/** @type {ToDo} */ item, /** @type {boolean} */ dismissed) {
    await send("POST", "/report/dismissed", { visit: item.visit, picture: item.picture, key: item.key, dismissed });
    show((await get("/report", { units: units() })).display);
    if (dismissed) toast("Dismissed.", { offer: button("Undo", () => change(item, false), { kind: "quiet" }) });
  }
  function row(/** @type {ToDo} */ item) {
    const href = item.picture_id ? `#/pictures/${item.picture_id}` : `#/visits/${item.visit}`;
    return h("li", item.visit ? h("a.choice", { href }, item.text, h("small", item.where)) : h("div.choice", item.text), button("Dismiss", () => change(item, true), { kind: "quiet" }));
  }
  const show = (/** @type {{ to_do: ToDo[], to_do_count: number }} */ { to_do: items, to_do_count: count }) =>
    refill(holder, count ? h("ul.rows.to-do-list", items.map(row)) : h("p.hint", "Nothing is left."), count > items.length && h("p.hint", `The first ${items.length} of ${count} are listed.`));
  show(first);
  return holder;
}

/** @param {{ members: any[], member_count: number }} display */
function summary({ members, member_count: count }) {
  const row = (/** @type {any} */ { visit, name, badge, status, defect, action }) => [
    h("a", { href: `#/visits/${visit}` }, name),
    h("div.marks", grade(badge), reviewChip(status)),
    defect,
    action,
  ];
  const rest = count > members.length && h("p.hint", `The worst ${members.length} of ${count} are listed.`);
  return count > 0 && [table(["Member", "Grade", "Main defect", "Action"], members.map(row)), rest];
}

/** @param {{ header: string[], rows: string[][], notes: string[] }} counted */
function elements({ header, rows, notes }) {
  return rows.length > 0 && card("Element quantities", table(header, rows), notes.map((text) => h("p.hint", text)));
}

function logo(/** @type {string | null} */ address) {
  const holder = h("div.actions.logo");
  const change = async (/** @type {string} */ method, /** @type {FormData | undefined} */ body) => show((await send(method, "/cover/logo", body)).logo);
  /** @type {(source: string | null) => HTMLElement} */
  const show = (source) =>
    fill(
      holder,
      source && h("img", { src: source, alt: "The firm's logo" }),
      fileButton(source ? "Change the logo" : "Add a logo", (/** @type {File[]} */ [file]) => change("POST", form({ file })), { accept: "image/*", multiple: false, capture: false, glyph: "upload" }),
      source && button("Remove the logo", () => change("DELETE", undefined), { kind: "quiet" }),
    );
  return show(address);
}
