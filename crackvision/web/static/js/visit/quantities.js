// How much cracking, spalling and exposed bar a visit found, by condition state.

import { notice } from "../ui/controls.js";
import { h } from "../ui/dom.js";

export function quantitiesTab({ rows }) {
  if (!rows.length) return notice("info", "No crack, spall or exposed bar was found in these pictures.");
  const notes = [...new Set(rows.map(({ note }) => note))].filter(Boolean);
  const row = ({ defect, band, state, count, amount, note }) =>
    h("tr", h("td", defect, h("small", band)), h("td", state), h("td", count), h("td", amount, note && [" ", h("sup", notes.indexOf(note) + 1)]));
  const head = h("tr", ["Defect", "Condition state", "Count", "Amount"].map((title) => h("th", { scope: "col" }, title)));
  return [h("table.item-table.still", { "aria-label": "Quantities" }, h("thead", head), h("tbody", rows.map(row))), notes.map((note, index) => h("p.hint", h("sup", index + 1), " ", note))];
}
