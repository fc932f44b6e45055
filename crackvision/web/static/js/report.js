// The inspection's report: its cover, what is left to review, and the downloads.

import { about, download, form, get, send, url } from "./api.js";
import { button, fileButton, grade, notice } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { checkedForm, textField } from "./ui/fields.js";
import { plural, units } from "./units.js";
import { reviewChip, visitDate } from "./visit/review.js";

const COVER = { title: "Title", firm: "Firm", client: "Client", job: "Job", inspector: "Inspector", checker: "Checker" };
const REPORT = "inspection.pdf";
const MOST_LISTED = 200;

export async function report() {
  const [server, cover, listing] = await Promise.all([about(), get("/cover"), get("/visits", { limit: MOST_LISTED })]);
  document.title = "Report · crackvision";
  const fields = Object.fromEntries(Object.entries(COVER).map(([key, label]) => [key, textField(label, cover[key], { maxlength: 200 })]));
  let saved = Promise.resolve(); // saves go in order, so that the last one stands
  const save = () => (saved = saved.catch(() => {}).then(() => send("PATCH", "/cover", Object.fromEntries(Object.entries(fields).map(([key, { value }]) => [key, value])))));
  const fetchFile = (file) => save().then(() => download(url(`/files/${file}`, { units: units() }), file));
  const others = server.display.inspection_files.filter(({ file }) => file !== REPORT);

  const coverForm = checkedForm({
    fields,
    content: [h("h2", "Cover"), h("div.field-grid.pairs", Object.values(fields).map(({ element }) => element)), logo(cover.logo)],
    submit: listing.reviewed < listing.total ? "Download the draft" : "Download the report",
    action: () => fetchFile(REPORT),
  });
  for (const { control } of Object.values(fields)) control.addEventListener("change", () => save().catch((error) => coverForm.attempt(() => Promise.reject(error))));
  const offer = ({ file, label, hint }) => h("li", h("div.choice", label, h("small", hint)), button("Download", () => fetchFile(file), { kind: "quiet", "aria-label": label }));
  return h(
    "div.page.stack",
    h("header.page-head", h("div", h("h1", "Report"), h("p", "A PDF with a cover to sign, a one-page summary, and each member's evidence."))),
    h("div.columns", h("div.stack", h("section.card", coverForm.element), h("section.card", h("h2", "Other downloads"), h("ul.rows", others.map(offer)))), reviews(listing)),
  );
}

function logo(address) {
  const holder = h("div.actions.logo");
  const change = async (...request) => show((await send(...request)).logo);
  const show = (source) =>
    fill(
      holder,
      source && h("img", { src: source, alt: "The firm's logo" }),
      fileButton(source ? "Change the logo" : "Add a logo", ([file]) => change("POST", "/cover/logo", form({ file })), { accept: "image/*", glyph: "upload" }),
      source && button("Remove the logo", () => change("DELETE", "/cover/logo"), { kind: "quiet" }),
    );
  return show(address);
}

function reviews({ total, reviewed, visits, display: { next_unreviewed: next } }) {
  const row = ({ id, date, status, display }) =>
    h("li", h("a.choice", { href: `#/visits/${id}` }, display.title, h("small", visitDate(date))), h("div.marks", grade(display.badge), reviewChip(status)));
  const state = !total
    ? notice("info", "The inspection has no pictures yet.")
    : next
      ? notice("warning", `${total - reviewed} of ${plural(total, "verdict")} still to review. Until then the report says DRAFT. `, h("a", { href: `#/visits/${next}` }, "Review the next"))
      : notice("check", "Everything is reviewed. The report is ready to sign.");
  return h("section.card.stack", { "aria-label": "Reviews" }, h("h2", "Reviews"), state, h("ul.rows", visits.map(row)), total > visits.length && h("p.hint", `The worst ${visits.length} of ${total} are listed.`));
}
