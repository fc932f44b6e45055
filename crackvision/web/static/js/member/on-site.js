// What was seen on site that neither a width nor the member file holds.

import { fold } from "../ui/controls.js";
import { checkList, choiceField } from "../ui/fields.js";
import { capital } from "../units.js";

const STATES = [["", "Not known"], ["loaded", "Under load"], ["residual", "Residual, with the load gone"]];

export function siteFields(observations) {
  const state = choiceField("State of the cracks", STATES, "", { hint: "Shear takes widths under load; drift and the damage level take residual ones." });
  const labels = Object.fromEntries(Object.entries(observations).map(([key, label]) => [key, capital(label)]));
  const seen = checkList("Tick what you saw; it can raise the damage level", labels, []);
  const more = fold("Spalling, exposed bars and other damage", seen.element);
  return {
    elements: [state.element, more],
    get value() {
      return { crack_state: state.value || null, observations: seen.value };
    },
    set value({ crack_state: crackState, observations: ticked = [] }) {
      state.value = crackState;
      seen.value = ticked;
      more.open ||= ticked.length > 0;
    },
  };
}
