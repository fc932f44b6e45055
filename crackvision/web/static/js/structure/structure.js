// @ts-check
// One structure: its members with their storeys, beside its result as a building.

import { about } from "../api.js";
import { causeQuestion } from "../cause.js";
import { live } from "../live.js";
import { MemberForm } from "../member/form.js";
import { memberTools } from "../member/library.js";
import { draft } from "../typing.js";
import { button, grade } from "../ui/controls.js";
import { h, refill } from "../ui/dom.js";
import { choiceField, formDialog, textField } from "../ui/fields.js";
import { act } from "../undo.js";
import { plural, words } from "../units.js";
import { reviewChip } from "../visit/review.js";
import { buildingForm } from "./building-form.js";
import { buildingResult } from "./building-result.js";

/** @param {{ id: string, signal: AbortSignal }} address */
export async function structure({ id, signal }) {
  const [server, path] = [await about(), `/inspection/structures/${id}`];
  const [head, cause, result] = [h("header.page-head"), h("div"), h("section.card.stack", { "aria-label": "Building" })];
  const [members, building, opened] = [memberTable(server), buildingForm(server, path), new Set()];
  const record = live(path, show, signal);
  function show(/** @type {any} */ current) {
    document.title = `${current.name} · crackvision`;
    refill(head, h("div", h("h1", current.name), h("p", plural(current.members.length, "member"))), record.steps, button("Rename", () => rename(current, path)));
    refill(cause, causeQuestion(current.display.cause));
    members.show(current);
    building.show(current);
    refill(result, buildingResult(current, opened));
  }
  await record.load();
  return h("div.page.stack.record", head, cause, h("div.columns", h("div.stack", members.element, building.element), result));
}

/** @type {(structure: { name: string }, path: string) => Promise<boolean>} */
function rename({ name }, path) {
  const field = textField("Structure", name, { maxlength: 100, required: true, hint: "The name of another structure merges the two." });
  async function action() {
    const { id } = await act("PATCH", path, { name: field.value, was: { name } });
    location.hash = `#/structures/${id}`;
  }
  return formDialog(`Rename ${name}`, { fields: { name: field }, content: field.element, focus: field, action });
}

/** The members, of which several can be ticked, and then described or given a storey at once. @param {any} server */
function memberTable(server) {
  const element = h("section.card.stack", { "aria-label": "Members" });
  /** @type {Set<string>} */
  const ticked = new Set();
  /** @type {any} */
  let current;

  /** @type {(ids: string[], on: boolean) => void} */
  function tick(ids, on) {
    for (const id of ids) ticked[on ? "add" : "delete"](id);
    show(current);
  }
  /** @type {(label: string, ids: string[]) => HTMLElement} */
  const box = (label, ids) =>
    h("input", { type: "checkbox", "aria-label": label, "data-key": label, checked: ids.every((id) => ticked.has(id)), onchange: (/** @type {any} */ { target }) => tick(ids, target.checked) });

  function show(/** @type {any} */ structure) {
    current = structure;
    /** @type {any[]} */
    const all = structure.members;
    const chosen = all.filter(({ id }) => ticked.has(id));
    const apply = (/** @type {object} */ changes) => act("PATCH", "/inspection/members", { members: chosen.map(({ id }) => id), ...changes }, structure.revision);
    /** @type {(label: string, open: () => Promise<boolean>) => HTMLElement} */
    const action = (label, open) => button(label, async () => (await open()) && tick([...ticked], false), { disabled: !chosen.length });
    const row = (/** @type {any} */ { id, name, description, storey, visit }) =>
      h(
        "tr",
        h("td", box(`Select ${name}`, [id])),
        h("td", h("a", { href: `#/members/${id}`, "data-key": id }, name), h("small", description ? words(description.kind) : "Not described")),
        h("td", storey ?? "–"),
        h("td", h("a.marks", { href: `#/visits/${visit.id}`, "aria-label": `Review ${name}: ${visit.display.badge.text}` }, grade(visit.display.badge), reviewChip(visit.status))),
      );
    const titles = [box("Select all members", all.map(({ id }) => id)), "Member", "Storey", "Latest visit"];
    refill(
      element,
      h("div.list-head", h("h2", "Members"), h("div.actions", action("Describe", () => describe(server, chosen, all, apply)), action("Set the storey", () => setStorey(chosen, apply)))),
      h("p.hint", "Tick members that are alike, to describe them once or to put them in a storey."),
      h("table.item-table.still.member-table", h("thead", h("tr", titles.map((title) => h("th", { scope: "col" }, title)))), h("tbody", all.map(row))),
    );
  }
  return { element, show };
}

const whose = (/** @type {any[]} */ members) => (members.length === 1 ? members[0].name : plural(members.length, "member"));

/** @type {(chosen: any[], apply: (changes: object) => Promise<unknown>) => Promise<boolean>} */
function setStorey(chosen, apply) {
  const field = textField("Storey", chosen[0].storey ?? "", { type: "number", min: 1, max: 200, hint: "The ground storey is 1. A member with none is left out of the building." });
  return formDialog(`Storey of ${whose(chosen)}`, { fields: { storey: field }, content: field.element, focus: field, action: () => apply({ storey: field.value ? Number(field.value) : null }) });
}

/** @type {(server: any, chosen: any[], all: any[], apply: (changes: object) => Promise<unknown>) => Promise<boolean>} */
function describe(server, chosen, all, apply) {
  const closing = new AbortController();
  const description = new MemberForm(server.display.member_fields, closing.signal, { name: () => "" });
  const typed = draft(`describe ${chosen.map(({ id }) => id)}`);
  const described = all.filter((member) => member.description);
  const own = chosen.filter((member) => member.description);
  description.value = typed.get() ?? own[0]?.description ?? null;
  description.element.addEventListener("input", () => typed.set(description.value));
  const like = choiceField("Copy from", [["", "Another member"], ...described.map(({ name }, index) => [index, name])], "", {
    onChange: (/** @type {string} */ index) => index && (description.value = described[Number(index)].description),
  });
  const replaced = own.length > 0 && chosen.length > 1 && h("p.hint", `This replaces the description of ${own.map(({ name }) => name).join(", ")}.`);
  return formDialog(`Describe ${whose(chosen)}`, {
    fields: description.fields,
    content: (/** @type {any} */ form) => [replaced, described.length > 0 && like.element, memberTools(description, form.attempt), description.element],
    action: () => apply({ description: description.value && { ...description.value, name: undefined } }).then(typed.clear),
  }).finally(() => closing.abort());
}
