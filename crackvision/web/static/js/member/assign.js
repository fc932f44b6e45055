// The dialog that says which member and visit some pictures belong to. Only what is typed over changes.

import { get, send } from "../api.js";
import { h } from "../ui/dom.js";
import { formDialog, textField } from "../ui/fields.js";
import { confirmed } from "../ui/messages.js";
import { act } from "../undo.js";
import { plural } from "../units.js";
import { memberTitle, nameFields, pairs } from "./naming.js";

const distinct = (values) => [...new Set(values)];
const isSame = (first, second) => first.toLowerCase() === second.toLowerCase();

let lastStructure = ""; // the next member is usually one of the same structure

/** Whose these pictures are, and the revision at which that was read. */
export const selected = async (ids) => ({ ids, ...(await send("POST", "/gallery/selection", { pictures: ids })) });

/** Resolves to whether anything was applied. */
export const assignMember = async (ids) => assignSelected(await selected(ids));

export async function assignSelected({ ids, pictures, revision }) {
  const { members: known } = await get("/inspection");
  const { name: member, structure } = nameFields(known, {});
  const fields = { member, structure, date: textField("Date of the visit", "", { type: "date" }), inspector: textField("Inspector", "", { maxlength: 100 }) };
  for (const [key, field] of Object.entries(fields)) {
    const values = distinct(pictures.map((picture) => picture[key] ?? ""));
    field.value = values.length === 1 ? values[0] : "";
    if (values.length > 1) field.control.placeholder = "Several";
  }
  const shown = Object.fromEntries(Object.entries(fields).map(([key, { value }]) => [key, value]));
  const typedOver = new Set();
  for (const [key, { control }] of Object.entries(fields)) control.addEventListener("input", () => typedOver.add(key));
  const isLoose = pictures.every((picture) => !picture.member);
  if (isLoose) structure.value = lastStructure;

  /** A known member's name brings its structure. */
  member.control.addEventListener("change", () => {
    const matches = known.filter(({ name }) => isSame(name, member.value));
    if (matches.length === 1 && !typedOver.has("structure") && (isLoose || !structure.value)) structure.value = matches[0].structure;
  });

  async function action() {
    const isChanged = (key) => fields[key].value !== shown[key] || (typedOver.has(key) && fields[key].control.placeholder === "Several");
    const changes = Object.fromEntries(Object.keys(fields).filter(isChanged).map((key) => [key, fields[key].value]));
    if (isLoose && !changes.member) delete changes.structure;
    if (!Object.keys(changes).length) return;
    const sources = distinct(pictures.filter((picture) => picture.member).map((picture) => memberTitle({ ...picture, name: picture.member })));
    const merge = Boolean(changes.member) && sources.length > 1;
    const effect = "These members give up the pictures that are selected, and a member that has no other is merged. You can undo this.";
    if (merge && !(await confirmed(`Merge into ${changes.member}?`, effect, "Merge", sources))) throw new Error("Nothing was changed.");
    await act("PATCH", "/pictures", { pictures: ids, ...changes, merge }, revision);
    lastStructure = structure.value;
  }
  const hint = h("p.hint", "Only what you change here is changed. The pictures take their member's description.");
  return formDialog(`Member in ${plural(ids.length, "picture")}`, { fields, focus: member, content: [pairs(fields), hint], action });
}
