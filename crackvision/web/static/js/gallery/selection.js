// The pictures that are ticked in the gallery, and the bar that applies a member, a scale or a label to them.

import { get } from "../api.js";
import { assignSelected, selected } from "../member/assign.js";
import { recall, remember } from "../preferences.js";
import { button, iconButton, segmented } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { choiceField, formDialog, lengthField, textField } from "../ui/fields.js";
import { confirmed } from "../ui/messages.js";
import { act } from "../undo.js";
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

// The bar that applies a member, a scale or a label to all the selected pictures.

const SCALES = { marker_size_mm: "Marker", ruler: "Ruler", distance_mm: "Distance", mm_per_px: "Pixel size" };

export function applyBar(selection, onApplied) {
  const count = h("strong", { role: "status" });
  const action = (label, open, glyph) => button(label, async () => (await open(await selected([...selection.ids]))) && onApplied(), { kind: "quiet", glyph });
  const element = h(
    "div.apply-bar",
    { role: "toolbar", "aria-label": "Selected pictures", hidden: true },
    iconButton("Select none", "close", () => selection.clear()),
    count,
    h("div.actions", action("Member", assignSelected, "member"), action("Scale", scale, "scale"), action("Label", label, "trace"), action("Delete", remove, "trash")),
  );
  selection.addEventListener("changed", () => {
    element.hidden = selection.ids.size === 0;
    count.textContent = `${selection.ids.size} selected`;
  });
  return element;
}

const apply = ({ ids, revision }, changes) => act("PATCH", "/pictures", { pictures: ids, ...changes }, revision);
const titled = (what, { ids }) => `${what} of ${plural(ids.length, "picture")}`;

function scale(chosen) {
  const fields = {
    marker_size_mm: lengthField("Side of the black square", null, "The printed marker is found in each picture, and corrects an oblique view too."),
    ruler: choiceField("Graduation", [["mm", "Millimetres"], ["in", "Inches"]], "mm", { hint: "Of the tape, rule or crack card that lies on the face in each picture." }),
    distance_mm: lengthField("From the camera to the face", null, "For a square view. The focal length comes from each photograph."),
    mm_per_px: lengthField("Size of one pixel on the face", null, "For a fixed rig or an orthophoto. To set a scale by points or corners, open the picture."),
  };
  fields.marker_size_mm.value = recall("marker");
  const holder = h("div");
  let method;
  const choose = (key) => fill(holder, fields[(method = key)].element);
  choose("marker_size_mm");
  return formDialog(titled("Scale", chosen), {
    fields,
    content: [segmented("Kind of scale", SCALES, method, choose), holder],
    focus: fields[method],
    async action() {
      await apply(chosen, { settings: { [method]: fields[method].value } });
      remember("marker", fields.marker_size_mm.value);
    },
  });
}

async function label(chosen) {
  const offers = [...new Set([...Object.keys((await get("/pictures", { limit: 0 })).labels), "slight", "moderate", "severe"])];
  const field = textField("Label", "", { maxlength: 100, offers, hint: "Your own damage class, for training a model. Leave it blank to clear their labels." });
  return formDialog(titled("Label", chosen), { fields: { label: field }, content: field.element, focus: field, action: () => apply(chosen, { label: field.value }) });
}

/** The names are listed, since a search may hide some of the ticked pictures. */
async function remove({ ids, pictures, revision }) {
  const effect = "They leave the inspection with their results and corrections. You can undo this. A batch's photographs stay where they are.";
  const names = pictures.map(({ name, member }) => (member && !name.includes(member) ? `${name} (${member})` : name));
  if (!(await confirmed(`Delete ${plural(ids.length, "picture")}?`, effect, "Delete", names))) return false;
  await act("DELETE", "/pictures", { pictures: ids }, revision);
  return true;
}
