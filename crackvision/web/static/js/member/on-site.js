// What was seen on site that neither a width nor the member file holds.

import { fold } from "../ui/controls.js";
import { checkList, choiceField } from "../ui/fields.js";
import { capital } from "../units.js";

const STATES = [["", "Not known"], ["loaded", "Under load"], ["residual", "Residual, with the load gone"]];

export function causeField({ causes }) {
  const options = [["", "As the member suggests"], ...Object.entries(causes).map(([key, label]) => [key, capital(label)])];
  return choiceField("Cause", options, "", { hint: "It decides which methods are shown and may govern." });
}

export function siteFields(server) {
  const { observations } = server;
  const cause = causeField(server);
  const state = choiceField("State of the cracks", STATES, "", { hint: "Shear takes widths under load; drift and the damage level take residual ones." });
  const labels = Object.fromEntries(Object.entries(observations).map(([key, label]) => [key, capital(label)]));
  const seen = checkList("Tick what you saw; it can raise the damage level", labels, []);
  const more = fold("Spalling, exposed bars and other damage", seen.element);
  return {
    elements: [cause.element, state.element, more],
    get value() {
      return { cause: cause.value || null, crack_state: state.value || null, observations: seen.value };
    },
    set value({ cause: chosen, crack_state: crackState, observations: ticked = [] }) {
      cause.value = chosen;
      state.value = crackState;
      seen.value = ticked;
      more.open ||= ticked.length > 0;
    },
  };
}
