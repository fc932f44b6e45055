// The form that a tool puts in the side panel.

import { button } from "../../ui/controls.js";
import { h } from "../../ui/dom.js";
import { checkedForm } from "../../ui/fields.js";
import { rounded } from "../../viewer/geometry.js";

export function toolForm({ done }, { help, fields = {}, more, submit, extra, action }) {
  return checkedForm({
    fields,
    content: [h("p", help), h("div.field-grid", Object.values(fields).map((field) => field.element)), more],
    submit,
    extra: [button("Cancel", done), extra],
    action: () => action().then(done),
  }).element;
}

/** The points on the picture, of which there must be `least`. */
export function placed({ viewer }, least, complaint) {
  if (viewer.sketch.points.length < least) throw new Error(complaint);
  return rounded(viewer.sketch.points);
}

/** With a mouse, typing comes next. A phone's keyboard would cover the points before they are in place. */
export function offerTyping(form) {
  if (matchMedia("(pointer: fine)").matches) form.querySelector("input").focus();
}
