// The dialog that says which member of which structure some pictures show, and describes that member.

import { get, send } from "../api.js";
import { h } from "../ui/dom.js";
import { formDialog, textField } from "../ui/fields.js";
import { reportError } from "../ui/messages.js";
import { plural } from "../units.js";
import { MemberForm } from "./form.js";
import { memberTools } from "./library.js";

const distinct = (texts) => [...new Set(texts)].filter(Boolean);
const descriptionIn = ({ result }) => result?.provenance.settings.member ?? null;

let lastStructure = ""; // the next member is usually one of the same structure

/** Resolves to whether anything was applied. */
export async function assignMember(pictures, server) {
  const [first, { members: known }] = await Promise.all([get(`/pictures/${pictures[0]}`), get("/gallery/members")]);
  const closing = new AbortController();
  const names = {
    member: textField("Member", first.member, { maxlength: 100, offers: distinct(known.map(({ member }) => member)), placeholder: "Pier 2 cap" }),
    structure: textField("Structure", first.structure ?? lastStructure, { maxlength: 100, offers: distinct(known.map(({ structure }) => structure)), placeholder: "Mill Creek bridge" }),
    date: textField("Date of the visit", "", { type: "date", hint: "If blank, each picture keeps its own." }),
    inspector: textField("Inspector", first.inspector, { maxlength: 100 }),
  };
  const description = new MemberForm(server.display.member_fields, closing.signal, { name: () => names.member.value });
  description.value = descriptionIn(first);
  const wasDescribed = description.value !== null;

  /** Further pictures of a known member take its description. */
  async function recognise() {
    const matches = known.filter(({ member, structure }) => member === names.member.value && [structure, ""].includes(names.structure.value));
    if (matches.length !== 1) return;
    names.structure.value = matches[0].structure;
    const found = descriptionIn(await get(`/pictures/${matches[0].picture}`));
    if (description.value === null) description.value = found;
  }
  for (const key of ["member", "structure"]) names[key].control.addEventListener("change", () => recognise().catch(reportError));

  return formDialog(`Member in ${plural(pictures.length, "picture")}`, {
    fields: { ...names, ...description.fields },
    focus: names.member,
    content: (form) => [
      h("div.field-grid.pairs", Object.values(names).map(({ element }) => element)),
      h("fieldset.group", h("legend", "Description, for capacity and drift"), h("div.stack", memberTools(description, form.attempt), description.element)),
    ],
    async action() {
      const [member, structure] = [names.member.value, names.structure.value];
      const described = description.value;
      const settings = described || wasDescribed ? { member: described } : undefined;
      await send("PATCH", "/pictures", { pictures, member, structure, date: names.date.value || undefined, inspector: names.inspector.value || undefined, settings });
      lastStructure = structure;
    },
  }).finally(() => closing.abort());
}
