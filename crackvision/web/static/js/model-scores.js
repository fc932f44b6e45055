// @ts-check
// The user's own damage models side by side, and each with its kept scores, its severities and its files.

import { download, send, url } from "./api.js";
import { cautions } from "./findings.js";
import { button, fold } from "./ui/controls.js";
import { h } from "./ui/dom.js";
import { checkedForm, choiceField } from "./ui/fields.js";
import { confirmed } from "./ui/messages.js";

/**
 * @typedef {object} Scores
 * @property {string[]} classes
 * @property {number} pictures
 * @property {number} accuracy
 * @property {[number, number]} accuracy_interval
 * @property {number} baseline_accuracy
 * @property {number} balanced_accuracy
 * @property {number[][]} confusion
 * @property {string[]} sentences
 * @property {string[]} warnings
 * @typedef {{ name: string, classes: string[], severities: Record<string, number>, scores: Scores | null, has_report: boolean, pictures: number }} Model
 * @typedef {(old: string, saved: string | null) => Promise<void>} OnChange Called with a model's name, and its new name or null once it is deleted.
 */

const SEVERITIES = ["No damage", "Slight", "Light", "Moderate", "Severe", "Critical"];

/** @param {number} fraction */
const percent = (fraction) => `${Math.round(100 * fraction)} %`;

/** @param {string[]} header @param {any[][]} rows */
function table(header, rows) {
  const head = h("tr", header.map((text) => h("th", { scope: "col" }, text)));
  const body = rows.map((row) => h("tr", row.map((cell) => h("td", cell))));
  return h("div.scrolling", { tabindex: 0 }, h("table.item-table.still.numbers", h("thead", head), h("tbody", body)));
}

/** @param {Scores} scores */
export function scoreSheet({ sentences: [finding, ...details], warnings, classes, confusion }) {
  const rows = confusion.map((counts, index) => [classes[index], ...counts.map((each, column) => (column === index ? h("strong", each) : each))]);
  return [h("p", h("strong", finding)), cautions(warnings), table(["Labelled", ...classes.map((name) => `Called ${name}`)], rows), h("p.hint", details.join(" "))];
}

/** @param {Model[]} models @param {Set<string>} opened @param {OnChange} onChange */
export function ownModels(models, opened, onChange) {
  const rows = models.flatMap(({ name, scores }) =>
    scores ? [[name, scores.pictures, percent(scores.accuracy), scores.accuracy_interval.map(percent).join(" to "), percent(scores.balanced_accuracy), percent(scores.baseline_accuracy)]] : [],
  );
  const compared = [
    table(["Model", "Pictures", "Right", "90 % interval", "Balanced", "Guessing"], rows),
    h("p.hint", "Each was scored on pictures of its own set that it had not learnt. Where two intervals overlap, neither model is clearly better."),
  ];
  const folds = models.map((model) => fold(model.name, details(model, onChange), opened));
  return models.length > 0 && h("fieldset.group.own-models", h("legend", "Your models"), h("div.stack", rows.length > 1 && compared, folds));
}

/** @param {Model} model @param {OnChange} onChange */
function details(model, onChange) {
  const path = `/models/${encodeURIComponent(model.name)}`;
  async function remove() {
    if (!(await confirmed("Delete this model?", "Its scores and its report are deleted with it.", "Delete", [model.name]))) return;
    await send("DELETE", path);
    await onChange(model.name, null);
  }
  const actions = [
    button("Model file", () => download(url(path), model.name), { glyph: "download" }),
    model.has_report && button("Training report", () => download(url(`${path}/report`), model.name.replace(/\.model$/, ".report.html")), { glyph: "download" }),
    button("Delete model", remove, { kind: "quiet" }),
  ];
  return [model.scores && scoreSheet(model.scores), h("div.actions", actions), severities(model, path, onChange)];
}

/** @param {Model} model @param {string} path @param {OnChange} onChange */
function severities(model, path, onChange) {
  const stated = new Map(Object.entries(model.severities));
  /** @param {string} name */
  function choice(name) {
    const byName = SEVERITIES.slice(1).find((word) => word.toLowerCase() === name.toLowerCase());
    /** @type {[string, string][]} */
    const options = [["", byName ? `${byName}, by its name` : "No severity"], ...SEVERITIES.map((word, level) => /** @type {[string, string]} */ ([String(level), word]))];
    return choiceField(`${name} counts as`, options, String(stated.get(name) ?? ""));
  }
  const fields = model.classes.map(choice);
  async function action() {
    const chosen = model.classes.flatMap((name, index) => (fields[index].value ? [[name, Number(fields[index].value)]] : []));
    await onChange(model.name, (await send("PUT", `${path}/severities`, { severities: Object.fromEntries(chosen) })).name);
  }
  const hint = h("p.hint", "Your classes keep their names and rank the pictures. A class sets a grade only if you say which. A model in use is saved under a new name.");
  return checkedForm({ content: [hint, h("div.class-severities", fields.map((field) => field.element))], submit: "Save severities", action }).element;
}
