// Calculations that are kept in the inspection.

import { get, send } from "../api.js";
import { chooseFromList } from "../ui/list-dialog.js";
import { formDialog, textField } from "../ui/fields.js";
import { toast } from "../ui/messages.js";
import { units } from "../units.js";

export function saveCalculation(inputs) {
  const name = textField("Name", inputs.member?.name, { maxlength: 100, hint: "A saved calculation of the same name is replaced." });
  async function action() {
    await send("POST", `/calculations?units=${units()}`, { name: name.value, inputs });
    toast(`Saved ${name.value} in this inspection.`);
  }
  return formDialog("Save the calculation", { fields: { name }, content: name.element, focus: name, submit: "Save", action });
}

export const chooseCalculation = (open) =>
  chooseFromList("Saved calculations", {
    async load() {
      const { calculations } = await get("/calculations");
      const item = ({ id, file, calculation: saved, error }) => ({
        path: `/calculations/${id}`,
        name: saved?.name ?? file,
        hint: saved && `${saved.saved_at.slice(0, 10)}. ${saved.finding}`,
        error,
        use: () => open(saved.inputs),
      });
      return calculations.map(item);
    },
    empty: "None yet. Assess some readings and choose Save result.",
    loss: "Its readings and its result are deleted.",
  });
