// @ts-check
// The inspection's one cause: asked until it is answered, and then shown in one line.

import { button, link, notice } from "./ui/controls.js";
import { h } from "./ui/dom.js";
import { choiceField, formDialog } from "./ui/fields.js";
import { act } from "./undo.js";

const ANSWERS = { service: "In service", earthquake: "After an earthquake" };

/** @param {keyof ANSWERS | null} cause The inspection's. */
export function causeQuestion(cause) {
  const set = (/** @type {string} */ chosen) => act("PATCH", "/inspection", { cause: chosen, was: { cause } });
  if (!cause) {
    const answers = Object.entries(ANSWERS).map(([key, label]) => button(label, () => set(key)));
    return notice("info", h("div.question", h("p", h("strong", "Why is this inspection made?"), " The answer chooses the methods for every member."), h("div.actions", answers)));
  }
  function change() {
    const field = choiceField("Cause", Object.entries(ANSWERS), cause, { hint: "Every member is assessed again, and has to be reviewed again." });
    return formDialog("The inspection's cause", { fields: { cause: field }, content: field.element, focus: field, action: () => set(field.value) });
  }
  return h("p.hint", `Every member is assessed ${ANSWERS[cause].toLowerCase()}. `, link("Change the cause", change));
}
