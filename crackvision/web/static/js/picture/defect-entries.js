// @ts-check
// The fields for what a photograph cannot show of a defect: its depth, section loss, condition state and quantity.

import { choiceField, lengthField, textField } from "../ui/fields.js";
import { significant, units } from "../units.js";

/** @type {Record<string, [string, number]>} */
const AREA_UNITS = { si: ["m²", 1e6], us: ["ft²", 304.8 ** 2] };
const STATE_4 = ["4", "4, severe: needs a review"];
/**
 * The states that can be chosen, by the defect's kind. The first is what holds if none is entered.
 * @type {Record<string, string[][]>}
 */
const STATES = {
  spalling: [["", "By its size and depth"], STATE_4],
  exposed_bars: [["", "By its section loss"], STATE_4],
  delamination: [["", "2, fair"], ["3", "3, poor"], STATE_4],
  patch: [["", "2, fair: sound"], ["3", "3, poor: unsound"], STATE_4],
  efflorescence: [["", "2, fair: no build-up"], ["3", "3, poor: heavy build-up"], STATE_4],
  rust_staining: [["", "3, poor"], STATE_4],
};

/**
 * @typedef {object} Known What a defect's record holds already.
 * @property {number | null} [depth_mm]
 * @property {number | null} [section_loss_pct]
 * @property {number | null} [entered_state]
 * @property {number | null} [area_mm2]
 * @property {boolean} [area_is_entered]
 */

/**
 * The fields for one kind of defect, by the server's keys for the correction at `index`, and a way to read them.
 * @param {string} kind
 * @param {number} index
 * @param {Known} [known]
 */
export function entryFields(kind, index, known = {}) {
  const [key, amount, typed] = amountField(kind, known);
  const chosen = STATES[kind].find(([value]) => Number(value) === known.entered_state)?.[0] ?? "";
  const state = choiceField("Condition state", STATES[kind], chosen);
  return {
    fields: { [`edits.${index}.${key}`]: amount, [`edits.${index}.state`]: state },
    read: () => ({ [key]: amount.value === "" ? null : typed(amount.value), state: Number(state.value) || null }),
  };
}

/**
 * The key of the kind's one amount, its field, and what to send for the text in it.
 * @param {string} kind
 * @param {Known} known
 * @returns {[string, any, (text: string) => string]}
 */
function amountField(kind, { depth_mm: depth, section_loss_pct: loss, area_mm2: area, area_is_entered: isEntered }) {
  const number = { inputmode: "decimal" };
  if (kind === "spalling") return ["depth_mm", lengthField("Depth", depth), String];
  if (kind === "exposed_bars") return ["section_loss_pct", textField("Section loss", loss, { ...number, suffix: "%" }), String];
  const [unit, factor] = AREA_UNITS[units()];
  const field = textField("Area on site", isEntered && area ? significant(area / factor, 7) : "", { ...number, suffix: unit, placeholder: "As drawn" });
  return ["area_mm2", field, (text) => (/[a-z]/i.test(text) ? text : `${text} ${unit}`)];
}
