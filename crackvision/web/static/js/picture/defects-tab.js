// The spalls and exposed bars: confirm, reshape, remove or draw one.

import { button, facts, notice } from "../ui/controls.js";
import { h, refill } from "../ui/dom.js";
import { plural, ruler } from "../units.js";
import { confirmation, correctionList, DEFECT_KINDS, defectTag, removeSelection } from "./corrections.js";
import { ItemTable } from "./item-table.js";
import { isDefect } from "./session.js";

const nameOf = (defect) => `${DEFECT_KINDS[defect.kind]} ${defectTag(defect)}`;
const marks = ({ kind, source, minor }) => [source !== "detected" && h("span.chip", source), minor && h("span.chip", kind === "spalling" ? "chip" : "short")];

export function defectsTab(session, workbench) {
  const [card, below] = [h("div.item-card"), h("div")];
  const table = new ItemTable({ label: "Defects", items: () => session.result.defects, columns: () => columns(session.result), nameOf, tagOf: defectTag }, session, workbench);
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

function columns({ scale }) {
  const { of, unit, size, areaOf, area } = ruler(scale !== null);
  return [
    { title: "Kind", value: ({ kind }) => kind, show: (kind, defect) => [DEFECT_KINDS[kind], marks(defect)] },
    { title: "Across", unit, value: (defect) => of(defect, "size"), show: size },
    { title: "Area", unit: `${unit}²`, value: areaOf, show: area },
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
    return [
      notice("info", defects.length ? "Select a spall or a bar, here or in the picture, to confirm, reshape or remove it." : "No spall or exposed bar was found."),
      h("div.actions", button("Draw a defect", () => workbench.use("defect"), { glyph: "defect", disabled }), confirm("Confirm all", defects)),
    ];
  }
  const remove = button("Remove", () => removeSelection(session), { glyph: "trash", title: "Not a defect (Delete)", disabled });
  const cracks = session.selectedCracks.length;
  if (chosen.length + cracks > 1) return h("header", h("h2", plural(chosen.length, "defect"), cracks > 0 && ` and ${plural(cracks, "crack")}`), confirm("Confirm", chosen), remove);
  const [defect] = chosen;
  const { of, unit, size, areaOf, area } = ruler(scale !== null);
  return [
    h("header", h("h2", nameOf(defect), marks(defect)), confirm("Confirm", chosen), button("Reshape", () => workbench.use("defect", defect), { disabled }), remove),
    facts([
      ["Across", `${size(of(defect, "size"))} ${unit}`],
      ["Area", `${area(areaOf(defect))} ${unit}²`],
      ["Length of bar", of(defect, "length") && `${size(of(defect, "length"))} ${unit}`],
    ]),
    defect.minor && h("p.hint", "It is so small that it is listed but raises no level."),
  ];
}
