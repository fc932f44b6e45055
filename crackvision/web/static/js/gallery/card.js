// One picture in the gallery.

import { facts, grade, progress } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { capital } from "../units.js";
import { reviewChip } from "../visit/status.js";

export const photo = ({ status, thumbnail }) =>
  h("div.photo", status === "ok" && thumbnail ? h("img", { src: thumbnail, alt: "", loading: "lazy" }) : icon(status === "failed" ? "warning" : "picture"));

export function pictureCard(picture, selection) {
  const { id, name, status, error, job, summary, display, governs, review } = picture;
  const marks = summary && [
    governs && h("span.chip.accent", "Governs"),
    h("span.hint", display.found),
    display.doubt && h("span.chip.caution", { title: capital(display.doubt) }, "Check overlay"),
    summary.corrections && h("span.chip", { title: summary.corrections }, "Corrected"),
    summary.label && h("span.chip.accent", { title: "Your label" }, summary.label),
    review && review !== "unreviewed" && reviewChip(review),
  ];
  const note = summary?.notes && h("p.hint.note", { title: summary.notes }, summary.notes);
  const body = job
    ? progress(job.stage, job.progress)
    : status !== "ok"
      ? [h("div.marks", grade({ text: "Failed", look: "failed" })), h("p.field-error", error)]
      : [h("div.marks", grade(display.badge), marks), display.refused && h("p.field-error", `Not changed. ${display.refused}`), facts(display.facts.map(withRange)), note];
  const onclick = (event) => selection.takesClick(id, event) && event.preventDefault();
  return h(
    "div.selectable",
    { "data-picture": id },
    h("a.tile", { href: `#/pictures/${id}`, "data-key": id, onclick }, photo(picture), h("div.tile-text", h("h3", { title: name }, name), body)),
    h("label.tick", h("input", { type: "checkbox", "aria-label": `Select ${name}`, "data-key": `select ${id}`, onclick: (event) => selection.toggle(id, event) })),
  );
}

/** The interval is set in smaller type. */
const withRange = ([term, value, range]) => [term, [value, " ", range && h("small", range)]];
