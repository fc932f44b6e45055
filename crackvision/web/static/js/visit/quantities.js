// @ts-check
// A visit's quantities: the owner's element table, and how much there is to repair.

import { notice } from "../ui/controls.js";
import { h } from "../ui/dom.js";

/** A letter in brackets, since a raised 2 would turn metres into square metres. */
const mark = (/** @type {number} */ index) => h("sup", `(${String.fromCharCode(97 + index)})`);

/** @type {(label: string, titles: string[], rows: any[][]) => HTMLElement} */
const table = (label, titles, rows) =>
  h(
    "div.scrolling",
    h("table.item-table.still", { "aria-label": label }, h("thead", h("tr", titles.map((title) => h("th", { scope: "col" }, title)))), h("tbody", rows.map((cells) => h("tr", cells.map((cell) => h("td", cell)))))),
  );

/** @param {{ elements: { header: string[], rows: string[][], notes: string[] }, quantities: { rows: any[] } }} display */
export function quantitiesTab({ elements, quantities: { rows } }) {
  const notes = [...new Set(rows.map(({ note }) => note))].filter(Boolean);
  const cells = (/** @type {any} */ { defect, band, state, count, amount, note }) => [[defect, h("small", band)], state, count, [amount, note && [" ", mark(notes.indexOf(note))]]];
  return [
    h(
      "section.stack.elements",
      h("h2", "Element quantities"),
      elements.rows.length ? table("Element quantities", elements.header, elements.rows) : h("p.hint", "For a bridge, give the element number and the length in the member's description."),
      elements.notes.map((note) => h("p.hint", note)),
    ),
    h("h2", "Repair quantities"),
    rows.length ? table("Repair quantities", ["Defect", "Condition state", "Count", "Amount"], rows.map(cells)) : notice("info", "No crack, spall or exposed bar was found in a picture of this visit."),
    notes.map((note, index) => h("p.hint", mark(index), " ", note)),
  ];
}
