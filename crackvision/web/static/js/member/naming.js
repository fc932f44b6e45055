// @ts-check
// The dialogs that add a member or a visit, and that rename, move, redate and merge them.

import { get } from "../api.js";
import { h } from "../ui/dom.js";
import { choiceField, formDialog, textField } from "../ui/fields.js";
import { act } from "../undo.js";

/** @typedef {{ id: string, name: string, structure: string | null }} Member */

export const memberTitle = (/** @type {Member} */ { structure, name }) => (structure ? `${structure}, ${name}` : name);
export const today = () => new Date().toLocaleDateString("sv"); // the Swedish form is ISO 8601

/** @type {(fields: Record<string, { element: HTMLElement }>) => HTMLElement} */
export const pairs = (fields) => h("div.field-grid.pairs", Object.values(fields).map(({ element }) => element));

/**
 * Fields for the names of a member and its structure, which offer those that the inspection has.
 * @param {Member[]} known
 * @param {{ name?: string, structure?: string | null }} values
 */
export function nameFields(known, { name = "", structure = "" }) {
  const offers = (/** @type {"name" | "structure"} */ key) => [...new Set(known.map((member) => member[key]))].filter(Boolean);
  return {
    name: textField("Member", name, { maxlength: 100, offers: offers("name"), placeholder: "Pier 2 cap" }),
    structure: textField("Structure", structure, { maxlength: 100, offers: offers("structure"), placeholder: "Mill Creek bridge" }),
  };
}

/** Add a member that has no photograph, and open it. */
export async function addMember() {
  const { members, structures } = await get("/inspection");
  const fields = { ...nameFields(members, { structure: structures.length === 1 ? structures[0].name : "" }), date: textField("Date of the visit", today(), { type: "date" }) };
  async function action() {
    const { id } = await act("POST", "/inspection/members", { name: fields.name.value, structure: fields.structure.value, date: fields.date.value });
    location.hash = `#/members/${id}`;
  }
  fields.name.control.required = true;
  await formDialog("Add a member", { fields, content: [h("p", "For gauge readings and observations that need no photograph."), pairs(fields)], focus: fields.name, submit: "Add", action });
}

/** @param {Member} member */
export async function renameMember(member) {
  const fields = nameFields((await get("/inspection")).members, member);
  fields.name.control.required = true;
  async function action() {
    const given = { name: fields.name.value, structure: fields.structure.value };
    const changed = Object.entries(given).filter(([key, value]) => value !== (member[/** @type {"name" | "structure"} */ (key)] ?? ""));
    if (changed.length) await moveMember(member, Object.fromEntries(changed));
  }
  await formDialog(`Rename or move ${member.name}`, { fields, content: [pairs(fields), h("p.hint", "Its description, visits and reviews go with it.")], focus: fields.name, action });
}

/** @param {Member} member */
export async function mergeMember(member) {
  /** @type {Member[]} */
  const others = (await get("/inspection")).members.filter((/** @type {Member} */ { id }) => id !== member.id);
  if (!others.length) throw new Error("The inspection has no other member.");
  const field = choiceField("Into", others.map((other, index) => [index, memberTitle(other)]), 0, { hint: "Visits of the same day become one." });
  const action = () => moveMember(member, { name: others[field.value].name, structure: others[field.value].structure ?? "" });
  await formDialog(`Merge ${member.name}`, { content: field.element, focus: field, submit: "Continue", action });
}

/** @type {(member: Member, names: object) => Promise<void>} */
async function moveMember({ id, name, structure }, names) {
  const moved = await act("PATCH", `/inspection/members/${id}`, { ...names, was: { name, structure } });
  location.hash = `#/members/${moved.id}`;
}

/** @param {Member} member */
export function addVisit(member) {
  const date = textField("Date of the visit", today(), { type: "date", hint: "Enter its gauge readings next, or give photographs this member and date." });
  async function action() {
    const { id } = await act("POST", `/inspection/members/${member.id}/visits`, { date: date.value });
    location.hash = `#/visits/${id}`;
  }
  return formDialog(`Add a visit to ${member.name}`, { fields: { date }, content: date.element, focus: date, submit: "Add", action });
}

/** @param {{ id: string, member_id: string | null, date: string | null }} visit */
export async function moveVisit({ id, member_id: member, date }) {
  /** @type {Member[]} */
  const members = (await get("/inspection")).members;
  const fields = {
    date: textField("Date of the visit", date, { type: "date", hint: date && date.length < 10 ? `Its folder says only ${date}.` : undefined }),
    member_id: choiceField("Member", [...(member ? [] : [["", "None"]]), ...members.map((one) => [one.id, memberTitle(one)])], member),
  };
  const shownDate = fields.date.value;
  async function action() {
    const changes = { ...(fields.date.value !== shownDate && { date: fields.date.value }), ...(fields.member_id.value !== (member ?? "") && { member_id: fields.member_id.value }) };
    if (!Object.keys(changes).length) return;
    const moved = await act("PATCH", `/visits/${id}`, { ...changes, was: { date, member_id: member } });
    location.hash = `#/visits/${moved.id}`;
  }
  const effect = h("p.hint", "A new date keeps its review. With another member it takes that member's description, and has to be reviewed again.");
  await formDialog("Redate or move this visit", { fields, content: [pairs(fields), effect], focus: fields.date, action });
}
