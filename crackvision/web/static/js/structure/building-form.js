// @ts-check
// What only the building has: its site, its storeys' heights and weights, and the members that were not photographed.

import { pairs } from "../member/naming.js";
import { drafted } from "../typing.js";
import { button, iconButton } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { checkedForm, quantityField, textField } from "../ui/fields.js";
import { act } from "../undo.js";

/**
 * @typedef {{ key: string, label: string, type: string, hint?: string }} Spec
 * @typedef {{ columns?: { member: string, count: number }[] } & Record<string, any>} Storey
 * @typedef {{ site?: Record<string, any>, storeys?: Storey[] }} Building The content of a building file.
 */

const lastPart = (/** @type {Spec} */ { key }) => key.slice(key.lastIndexOf(".") + 1);
const filled = (/** @type {Record<string, any>} */ fields) => Object.fromEntries(Object.entries(fields).map(([key, { value }]) => [key, value]).filter(([, value]) => value));

/** @type {(specs: Spec[], values?: Record<string, any>) => Record<string, any>} */
const fieldsFor = (specs, values = {}) =>
  Object.fromEntries(
    specs.map((spec) => {
      const [value, { label, type, hint }] = [String(values[lastPart(spec)] ?? ""), spec];
      return [lastPart(spec), ["length", "force"].includes(type) ? quantityField(label, type, value) : textField(label, value, { hint, inputmode: "decimal" })];
    }),
  );

/**
 * @param {{ display: { site_fields: Spec[], storey_fields: Spec[] } }} server
 * @param {string} path
 */
export function buildingForm({ display: { site_fields: siteSpecs, storey_fields: storeySpecs } }, path) {
  const holder = h("div.stack");
  /** @type {Record<string, any>} By the keys of the server's objections. */
  const fields = {};
  /** @type {{ name: string, storey: number | null, description: any }[]} */
  let members = [];
  /** @type {() => Building} */
  let read = () => ({});

  /** @param {Building | null} building */
  function build(building) {
    const stored = building?.storeys ?? [];
    const occupied = Math.max(0, ...members.map(({ storey }) => storey ?? 0));
    const site = fieldsFor(siteSpecs, building?.site);
    const storeys = Array.from({ length: Math.max(stored.length, occupied) }, (_, index) => storeyFields(stored[index] ?? {}, index + 1));
    for (const key of Object.keys(fields)) delete fields[key];
    for (const [key, field] of Object.entries(site)) fields[`site.${key}`] = field;
    storeys.forEach(({ sizes }, index) => Object.entries(sizes).forEach(([key, field]) => (fields[`storeys.${index}.${key}`] = field)));
    read = () => ({ site: filled(site), storeys: storeys.map((storey) => storey.read()) });
    const resize = (/** @type {(all: Storey[]) => Storey[]} */ change) => (build({ ...read(), storeys: change(read().storeys ?? []) }), typed.note());
    const copyUp = (/** @type {number} */ index) => resize((all) => all.with(index, { ...all[index - 1], columns: all[index].columns }));
    const group = (/** @type {{ content: any }} */ { content }, /** @type {number} */ index) => {
      const copy = index > 0 && button("As the storey below", () => copyUp(index), { kind: "quiet" });
      const remove = index >= occupied && index === storeys.length - 1 && iconButton(`Remove storey ${index + 1}`, "trash", () => resize((all) => all.slice(0, -1)));
      return h("fieldset.group", h("legend", `Storey ${index + 1}`), h("div.stack", content, h("div.actions", copy, remove)));
    };
    const add = button("Add a storey", () => resize((all) => [...all, { ...all.at(-1) }]), { kind: "quiet", glyph: "add" });
    fill(holder, storeys.map(group), h("div", add), h("fieldset.group", h("legend", "Site"), pairs(site)));
  }

  /** One count for each kind of member that the structure has described. @type {(storey: Storey, number: number) => any} */
  function storeyFields(storey, number) {
    const sizes = fieldsFor(storeySpecs, storey);
    const counts = new Map((storey.columns ?? []).map(({ member, count }) => [member, count]));
    const form = (/** @type {any} */ description) => JSON.stringify({ ...description, name: undefined });
    const upright = members.filter(({ description }) => ["column", "wall"].includes(description?.kind));
    const likes = upright.toSorted((a, b) => Number(counts.has(b.name)) - Number(counts.has(a.name)) || Number(b.storey === number) - Number(a.storey === number));
    const kinds = likes.filter((member, index) => likes.findIndex((other) => form(other.description) === form(member.description)) === index);
    const names = [...new Set([...kinds.map(({ name }) => name), ...counts.keys()])];
    const undamaged = Object.fromEntries(names.map((name) => [name, textField(`Undamaged, like ${name}`, counts.get(name) ?? "", { type: "number", min: 0, max: 1000 })]));
    const columns = () => Object.entries(filled(undamaged)).map(([member, count]) => ({ member, count: Number(count) })).filter(({ count }) => count > 0);
    return { sizes, content: [pairs(sizes), pairs(undamaged)], read: () => ({ ...filled(sizes), columns: columns() }) };
  }

  const pending = h("span.hint", { hidden: true }, "Not saved yet. ", button("Discard", () => typed.discard(), { kind: "quiet" }));
  const advice = "R counts the members above, and the undamaged ones that you count here. Heights and weights add the ground acceleration that the building can take.";
  const { element } = checkedForm({ fields, content: [h("h2", "Storeys"), h("p.hint", advice), holder], submit: "Save the storeys", extra: pending, action: () => typed.save("building", (changes) => act("PATCH", path, changes)) });
  const values = {
    element,
    get value() {
      return read();
    },
    set value(building) {
      build(building);
    },
  };
  const typed = drafted(path, values, pending);
  const card = h("section.card", { "aria-label": "Storeys" }, element);

  function show(/** @type {any} */ structure) {
    const outline = (/** @type {any[]} */ list) => JSON.stringify(list.map(({ name, storey, description }) => [name, storey, description]));
    const hasChanged = outline(members) !== outline(structure.members);
    members = structure.members;
    card.hidden = !structure.building && !members.some(({ storey }) => storey);
    typed.show(structure.building, { anew: hasChanged });
  }
  return { element: card, show };
}
