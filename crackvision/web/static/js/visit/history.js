// A member's visits, and the comparison of one picture from each.

import { download, follow, send, url } from "../api.js";
import { cautions } from "../findings.js";
import { photo } from "../gallery/cards.js";
import { button, grade, notice, progress } from "../ui/controls.js";
import { fill, h, uniqueId } from "../ui/dom.js";
import { checkedForm } from "../ui/fields.js";
import { dialog } from "../ui/messages.js";
import { units } from "../units.js";
import { visitDate } from "./review.js";

export function historyTab({ id, member, display: { visits } }) {
  if (visits.length < 2) {
    const advice = member ? "Give later pictures the same member, and you can compare them here." : "Give this picture and a later one the same member, and you can compare them here.";
    return notice("info", "There is one visit so far. ", advice);
  }
  const status = h("div", { role: "status" });
  const choices = visits.map((visit) => choice(visit, visit.id === id));
  async function compare() {
    const pictures = choices.map((one) => one.querySelector(":checked").value).filter(Boolean);
    if (pictures.length < 2) throw new Error("Choose a picture from each of at least two visits.");
    try {
      const job = await send("POST", `/comparisons?units=${units()}`, { pictures });
      show(job.id, await follow(job, ({ stage }) => fill(status, progress(stage))), member);
    } finally {
      fill(status);
    }
  }
  const content = [h("p", "Choose a picture of the same face from each visit. The comparison shows what is new, longer or wider."), choices, status];
  return checkedForm({ content, submit: "Compare", action: compare }).element;
}

function choice({ id, date, badge, pictures }, isShown) {
  const name = uniqueId();
  const option = (picture, index) =>
    h("label", { title: picture.name }, h("input", { type: "radio", name, value: picture.id, checked: index === 0, "aria-label": picture.name }), photo(picture), h("small", picture.name));
  return h(
    "fieldset.group",
    h("legend", isShown ? visitDate(date) : h("a", { href: `#/visits/${id}` }, visitDate(date))),
    h("div.stack", h("div", grade(badge)), h("div.picks", pictures.map(option), h("label", h("input", { type: "radio", name, value: "", checked: !pictures.length }), h("div.photo", "Leave out")))),
  );
}

/** A table of the report's document model: `align` has an "r" for each column of numbers. */
function table(title, { header, rows, align }) {
  const cell = (tag, text, column) => h(tag, { class: align[column] === "r" ? "figure-cell" : "" }, text);
  const head = h("tr", header.map((text, column) => cell("th", text, column)));
  const body = rows.map((row) => h("tr", row.map((text, column) => cell("td", text, column))));
  return rows.length > 0 && h("section.stack", { "aria-label": title }, h("h3", title), h("div.scrolling", { tabindex: 0 }, h("table.item-table.still", h("thead", head), h("tbody", body))));
}

function show(job, { finding, warnings, display }, member) {
  const address = (file) => url(`/comparisons/${job}/${file}`);
  const step = ({ title, finding: text, file }) => h("figure.stack", h("figcaption", h("h3", title), display.steps.length > 1 && h("p", text)), h("img", { src: address(file), alt: `The changes, ${title}` }));
  const plot = ({ file, caption }) => h("figure.stack.series-plot", h("img", { src: address(file), alt: caption }), h("figcaption.hint", caption));
  const offer = ({ file, label }) => button(label, () => download(address(file), `${member}-${file}`), { glyph: "download" });
  const [whole, ...steps] = display.steps.map(step);
  const content = [table("Visits", display.stages), whole, table("Cracks", display.cracks), display.plots.map(plot), steps];
  dialog(`Change in ${member}`, h("p.finding", finding), cautions(warnings), h("div.actions", display.files.map(offer)), content).classList.add("broad");
}
