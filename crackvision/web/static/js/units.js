// The display units, and numbers as text. The server alone parses what the user types.

import { recall, remember } from "./preferences.js";

const MM_PER_INCH = 25.4;
let system = "si";

export const units = () => system;
export const lengthUnit = () => (system === "us" ? "in" : "mm");
export const inUnits = (mm) => (system === "us" ? mm / MM_PER_INCH : mm);

export function initUnits(otherwise) {
  system = recall("units", otherwise);
}

export function setUnits(chosen) {
  system = chosen;
  remember("units", chosen);
  window.dispatchEvent(new Event("unitschange"));
}

export const significant = (value, digits = 3) => String(Number(value.toPrecision(digits)));
export const percent = (fraction) => `${Math.round(100 * fraction)} %`;
export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const words = (key) => capital(key.replaceAll("_", " "));

/** How a picture's sizes are shown: in the display units if it has a scale, otherwise in pixels. */
export function ruler(scaled) {
  const unit = scaled ? lengthUnit() : "px";
  const convert = scaled ? inUnits : (px) => px;
  const places = { mm: 2, in: 3, px: 1 }[unit];
  const width = (value) => convert(value).toFixed(places);
  const length = (value) => convert(value).toFixed(unit === "in" ? 1 : 0);
  /** The `_mm` or `_px` variant of a record's field. */
  const of = (record, field) => record[`${field}_${scaled ? "mm" : "px"}`];
  const areaOf = (record) => record[scaled ? "area_mm2" : "area_px"];
  const roughly = (value) => Number(value.toPrecision(2)).toLocaleString("en"); // a defect's outline is no surer
  const [size, area] = [(value) => roughly(convert(value)), (value) => roughly(convert(convert(value)))];
  return { unit, convert, width, length, of, size, areaOf, area };
}

/** The largest of 1, 2, 5, 10, 20, ... (or their tenths) that is at most `limit`. */
export function roundBelow(limit) {
  const decade = 10 ** Math.floor(Math.log10(limit));
  return decade * ([5, 2].find((step) => step * decade <= limit) ?? 1);
}
