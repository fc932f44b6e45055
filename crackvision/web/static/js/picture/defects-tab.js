// The spalls, exposed bars and drawn areas: confirm, describe, reshape, remove or draw one.

import { button, facts, notice } from "../ui/controls.js";
import { h, refill } from "../ui/dom.js";
import { checkedForm } from "../ui/fields.js";
import { plural, ruler } from "../units.js";
import { confirmation, correctionList, DEFECT_KINDS, removeSelection } from "./corrections.js";
import { entryFields } from "./defect-entries.js";
import { ItemTable } from "./item-table.js";
import { defectTag, isDefect } from "./session.js";

const nameOf = (defect) => `${DEFECT_KINDS[defect.kind]} ${defectTag(defect)}`;
const marks = ({ kind, source = "drawn", minor }) => [source !== "detected" && h("span.chip", source), minor && h("span.chip", kind === "spalling" ? "chip" : "short")];

export function defectsTab(session, workbench) {
  const [card, below] = [h("div.item-card"), h("div")];
  const table = new ItemTable({ label: "Defects", items: () => session.defects, columns: () => columns(session.picture), nameOf, tagOf: defectTag, rankOf: (defect) => session.defects.indexOf(defect) }, session, workbench);
  const showSelection = () => refill(card, selection(session, workbench));
  function showAll() {
    showSelection();
    refill(below, correctionList(session, { ofDefects: true }));
  }
  session.on("loaded", showAll);
  session.on("selected", showSelection);
  showAll();
  return h("div.panel.items", card, h("div.item-lists.stack", table.element, below));
}

/** A size that was entered has its real unit even without a scale. */
function areaText(defect) {
  const { areaOf, area, unit } = ruler(defect.area_mm2 !== null);
  return `${area(areaOf(defect))} ${unit}²`;
}

function columns({ result: { scale, areas }, display: { states } }) {
  const { of, unit, size, areaOf, area } = ruler(scale !== null);
  const isMixed = scale === null && areas.some(({ area_is_entered: isEntered }) => isEntered);
  return [
    { title: "Kind", value: ({ kind }) => kind, show: (kind, defect) => [DEFECT_KINDS[kind], marks(defect)] },
    { title: "Across", unit, value: (defect) => of(defect, "size"), show: size },
    { title: "Area", unit: !isMixed && `${unit}²`, value: areaOf, show: isMixed ? (_, defect) => areaText(defect) : area },
    { title: "State", value: (defect) => states[defectTag(defect)] ?? null, show: (state) => state ?? "–" },
  ];
}

function selection(session, workbench) {
  const { defects, scale } = session.result;
  const [chosen, disabled] = [session.selection.filter(isDefect), !session.picture.editable];
  const confirm = (label, items) => {
    const open = items.filter(({ source }) => source === "detected");
    return open.length > 0 && button(label, () => session.correct(...open.map(confirmation)), { glyph: "check", disabled });
  };
  if (!chosen.length) {
    const advice = "Select a defect, here or in the picture, to confirm, describe, reshape or remove it.";
    return [
      notice("info", session.defects.length ? advice : "No spall or exposed bar was found. Draw any that was missed, and any delamination, patch, efflorescence or rust staining."),
      h("div.actions", button("Draw a defect", () => workbench.use("defect"), { glyph: "defect", disabled }), confirm("Confirm all", defects)),
    ];
  }
  const remove = button("Remove", () => removeSelection(session), { glyph: "trash", title: "Not a defect (Delete)", disabled });
  const cracks = session.selectedCracks.length;
  if (chosen.length + cracks > 1) return h("header", h("h2", plural(chosen.length, "defect"), cracks > 0 && ` and ${plural(cracks, "crack")}`), confirm("Confirm", chosen), remove);
  const [defect] = chosen;
  const { of, unit, size } = ruler(scale !== null);
  return [
    h("header", h("h2", nameOf(defect), marks(defect)), confirm("Confirm", chosen), button("Reshape", () => workbench.use("defect", defect), { disabled }), remove),
    facts([
      ["Across", `${size(of(defect, "size"))} ${unit}`],
      ["Area", areaText(defect) + (defect.area_is_entered ? ", as entered" : "")],
      ["Length of bar", of(defect, "length") && `${size(of(defect, "length"))} ${unit}`],
    ]),
    defect.minor && h("p.hint", "It is so small that it is listed but raises no level."),
    h("fieldset", { disabled }, entryForm(session, defect)),
  ];
}

function entryForm(session, defect) {
  const { kind, outline } = defect;
  const { fields, read } = entryFields(kind, session.settings.edits.length, defect);
  return checkedForm({
    fields,
    content: h("div.field-grid", Object.values(fields).map((field) => field.element)),
    submit: "Save",
    action: () => session.correct({ action: "describe_defect", kind, points: outline, ...read() }),
  }).element;
}
