// @ts-check
// A structure's result as a building: R and its class, what is still open, and the photographs that govern it.

import { cautions } from "../findings.js";
import { photo } from "../gallery/cards.js";
import { facts, fold, notice, progress } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { capital, plural } from "../units.js";
import { coreQuestion } from "../visit/to-do.js";

const bullets = (/** @type {string[]} */ texts) => h("ul.bullets", texts.map((text) => h("li", text)));

/** @type {(label: string, titles: string[], rows: any[][]) => HTMLElement | false} */
const table = (label, titles, rows) =>
  rows.length > 0 &&
  h("div.scrolling", h("table.item-table.still.figures-table", { "aria-label": label }, h("thead", h("tr", titles.map((title) => h("th", { scope: "col" }, title)))), h("tbody", rows.map((cells) => h("tr", cells.map((cell) => h("td", cell)))))));

/**
 * @param {any} structure
 * @param {Set<string>} opened The folds that are open.
 */
export function buildingResult({ members: own, display: { building, busy } }, opened) {
  const head = [h("h2", "Building"), busy > 0 && progress(`${plural(busy, "picture")} to assess; the result will change`)];
  if (!building) return [head, notice("info", "After an earthquake, describe the columns and walls and give each its storey. The building's residual capacity then appears here.")];
  /** @type {{ members: any[], storeys: any[] }} */
  const { members, storeys } = building;
  const nameOf = (/** @type {any} */ { visit, name }) => own.find((/** @type {any} */ member) => member.visit.id === visit)?.name ?? name;
  const governing = members.filter(({ governs, picture }) => governs && picture);
  const figure = (/** @type {any} */ member) => h("a", { href: `#/pictures/${member.picture.id}`, title: member.picture.name }, photo(member.picture), h("small", `${nameOf(member)}, ${member.level}`));
  const row = (/** @type {any} */ { storey, name, count, level, source, visit }) => [[visit ? h("a", { href: `#/visits/${visit}` }, name) : name, count > 1 && ` × ${count}`, h("small", source)], storey, level];
  return [
    head,
    h("section.verdict", { "aria-label": "Building result" }, h("p.finding", capital(building.finding)), building.details.map((/** @type {string} */ text) => h("p.further", capital(text)))),
    facts([["Residual capacity ratio R", building.ratio], ["Its class", building.ratio_class && capital(building.ratio_class)], ...(storeys.length > 1 ? storeys.map(({ number, ratio }) => [`Storey ${number}`, ratio]) : [])]),
    members.filter(({ unanswered, visit }) => unanswered && visit).map((member) => coreQuestion({ id: member.visit, member: nameOf(member) })),
    building.prompts.length > 0 && notice("info", h("ul", { "aria-label": "To do" }, building.prompts.map((/** @type {string} */ text) => h("li", text)))),
    table("Before and after", ["", "Before", "After", "Retained"], building.facts),
    governing.length > 0 && h("section.stack", { "aria-label": "Governing photographs" }, h("h3", "Governing photographs"), h("div.picks.large", governing.map(figure))),
    cautions(building.limitations),
    members.length > 0 && fold("Each member's damage level", table("Damage levels", ["Member", "Storey", "Level"], members.map(row)), opened),
    building.assumptions.length > 0 && fold("Assumptions", bullets(building.assumptions), opened),
  ];
}
