// The pictures that are ticked in the gallery, and the bar that applies a member, a scale, a cause or a label to them.

import { get, send } from "../api.js";
import { assignMember } from "../member/assign.js";
import { causeField } from "../member/form.js";
import { recall, remember } from "../preferences.js";
import { button, iconButton, segmented } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { formDialog, lengthField, textField } from "../ui/fields.js";
import { confirmed, toast } from "../ui/messages.js";
import { plural } from "../units.js";

/** Event: "changed". */
export class Selection extends EventTarget {
  ids = new Set();
  #anchor = null;

  /** `holder` is the element whose cards it marks. */
  constructor(holder) {
    super();
    this.holder = holder;
  }

  get #cards() {
    return [...this.holder.querySelectorAll("[data-picture]")];
  }

  /** With Shift, everything from the picture that was ticked last is ticked too. */
  toggle(id, { shiftKey }) {
    const shown = this.#cards.filter((card) => card.offsetParent).map((card) => card.dataset.picture);
    const [from, to] = [shown.indexOf(this.#anchor), shown.indexOf(id)].sort((a, b) => a - b);
    this.#anchor = id;
    if (shiftKey && from >= 0 && this.ids.size) this.set(shown.slice(from, to + 1), true);
    else this.set([id], !this.ids.has(id));
  }

  /** While any picture is ticked, a click on a card ticks it instead of opening it. */
  takesClick(id, event) {
    const takes = this.ids.size > 0 || event.shiftKey;
    if (takes) this.toggle(id, event);
    return takes;
  }

  set(ids, ticked) {
    for (const id of ids) this.ids[ticked ? "add" : "delete"](id);
    this.mark();
    this.dispatchEvent(new Event("changed"));
  }

  clear() {
    this.set([...this.ids], false);
  }

  mark() {
    for (const card of this.#cards) card.querySelector(".tick input").checked = this.ids.has(card.dataset.picture);
    this.holder.classList.toggle("selecting", this.ids.size > 0);
  }
}

// The bar that applies a member, a scale, a cause or a label to all the selected pictures.

const SCALES = {
  marker_size_mm: ["Side of the black square", "The printed marker is found in each picture, and corrects an oblique view too."],
  mm_per_px: ["Size of one pixel on the face", "For a fixed rig or an orthophoto. To set a scale by points or corners, open the picture."],
};

export function applyBar(server, selection, onApplied) {
  const count = h("strong", { role: "status" });
  const action = (label, open, glyph) => button(label, async () => (await open([...selection.ids], server)) && onApplied(), { kind: "quiet", glyph });
  const element = h(
    "div.apply-bar",
    { role: "toolbar", "aria-label": "Selected pictures", hidden: true },
    iconButton("Select none", "close", () => selection.clear()),
    count,
    h("div.actions", action("Member", assignMember, "member"), action("Scale", scale, "scale"), action("Cause", cause, "warning"), action("Label", label, "trace"), action("Delete", remove, "trash")),
  );
  selection.addEventListener("changed", () => {
    element.hidden = selection.ids.size === 0;
    count.textContent = `${selection.ids.size} selected`;
  });
  return element;
}

const apply = (pictures, changes) => send("PATCH", "/pictures", { pictures, ...changes });
const titled = (what, ids) => `${what} of ${plural(ids.length, "picture")}`;

function scale(ids) {
  const fields = Object.fromEntries(Object.entries(SCALES).map(([key, [title, hint]]) => [key, lengthField(title, null, hint)]));
  fields.marker_size_mm.value = recall("marker");
  const holder = h("div");
  let method;
  const choose = (key) => fill(holder, fields[(method = key)].element);
  choose("marker_size_mm");
  return formDialog(titled("Scale", ids), {
    fields,
    content: [segmented("Kind of scale", { marker_size_mm: "Marker", mm_per_px: "Pixel size" }, method, choose), holder],
    focus: fields[method],
    async action() {
      await apply(ids, { settings: { [method]: fields[method].value } });
      remember("marker", fields.marker_size_mm.value);
    },
  });
}

function cause(ids, server) {
  const field = causeField(server);
  return formDialog(titled("Cause", ids), { fields: { cause: field }, content: field.element, focus: field, action: () => apply(ids, { settings: { cause: field.value || null } }) });
}

async function label(ids) {
  const offers = [...new Set([...Object.keys((await get("/pictures", { limit: 0 })).labels), "slight", "moderate", "severe"])];
  const field = textField("Label", "", { maxlength: 100, offers, hint: "Your own damage class, for training a model. Leave it blank to clear their labels." });
  return formDialog(titled("Label", ids), { fields: { label: field }, content: field.element, focus: field, action: () => apply(ids, { label: field.value }) });
}

async function remove(ids) {
  const loss = "Their results and your corrections are deleted, and so are photographs that were uploaded. A batch's photographs stay where they are.";
  if (!(await confirmed(`Delete ${plural(ids.length, "picture")}?`, loss, "Delete"))) return false;
  for (const id of ids) await send("DELETE", `/pictures/${id}`);
  toast(`Deleted ${plural(ids.length, "picture")}.`);
  return true;
}
