// The member's fields, built from the server's list of a member file's keys, and those of what was seen on site.

import { fold } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { checkList, choiceField, quantityField, textField } from "../ui/fields.js";
import { capital, significant, units, words } from "../units.js";

const FIRST = ["kind", "name"];
const SHAPE = "geometry.shape";

const isBare = (value) => value !== "" && Number.isFinite(Number(value));

/** For each type of key: its field, and how a file's value becomes the field's text and back. */
function entry({ key, label, type, hint, choices, choice_labels: labels }, system) {
  const options = { hint };
  if (type === "text" || type === "bars") return { field: textField(label, "", { ...options, maxlength: 100 }) };
  if (type === "number") return { field: textField(label, "", { ...options, inputmode: "decimal" }), read: (text) => (isBare(text) ? Number(text) : text) };
  if (type === "choice") {
    const all = [["", key === "kind" ? "Not described" : "Default"], ...choices.map((choice) => [choice, labels[choice] ?? words(choice)])];
    return { field: choiceField(label, all, "", options), write: (value) => value.trim().toLowerCase().replace(/[\s-]+/g, "_") };
  }
  if (type === "flag") return { field: choiceField(label, [["", "Default"], ["true", "Yes"], ["false", "No"]], "", options), read: (text) => text === "true" };
  if (type === "lengths") return { field: lengthPair(hint, system), write: (value) => [value].flat() };
  const field = quantityField(label, type === "stress" && !key.startsWith("concrete") ? "steel" : type, "", { hint, system });
  return { field, write: (value) => (type === "ratio" && isBare(value) ? `${significant(100 * value, 10)} %` : value) };
}

/** The system that a member's sizes are written in, if it has any. */
function systemOf(member) {
  const sizes = Object.values(member?.geometry ?? {}).join();
  return /\d\s*(in|ft|["'])/.test(sizes) ? "us" : /\d\s*[cm]?m/.test(sizes) ? "si" : null;
}

function lengthPair(hint, system) {
  const pair = ["Bearing at the load", "Bearing at the support"].map((label) => quantityField(label, "length", "", { system }));
  return {
    element: h("div.field-grid.wide", pair.map(({ element }) => element), h("p.hint.wide", hint)),
    showError: pair[0].showError,
    get value() {
      const [first, second] = pair.map(({ value }) => value);
      return first || second ? [first || second, second || first] : "";
    },
    set value(lengths) {
      pair.forEach((field, index) => (field.value = lengths[index] ?? lengths[0]));
    },
  };
}

export class MemberForm {
  element = h("div.stack.member-form");
  #rest = h("div.stack");
  #opened = new Set();
  #kept = {}; // what the form has no field for, such as simulated curves
  #name;
  #system = null; // empty boxes offer the units of the filled ones

  /** `name()` gives the member's name, if that is asked for elsewhere. */
  constructor(specs, signal, { name } = {}) {
    this.entries = specs.map((spec) => ({ read: (text) => text, write: String, ...spec, ...entry(spec, () => this.#system ?? units()) }));
    this.byKey = Object.fromEntries(this.entries.map(({ key, field }) => [key, field]));
    for (const key of ["kind", SHAPE]) this.byKey[key].control.addEventListener("change", () => this.#arrange());
    this.byKey.name.element.hidden = Boolean(name);
    this.#name = name;
    fill(this.element, h("div.field-grid", FIRST.map((key) => this.byKey[key].element)), this.#rest);
    this.value = null;
    addEventListener("unitschange", () => this.entries.forEach(({ field }) => (field.value ||= "")), { signal }); // empty boxes take the new units
  }

  /** The fields by the keys of the server's objections. */
  get fields() {
    return Object.fromEntries(this.entries.map(({ key, field }) => [`member.${key}`, field]));
  }

  /** A member file's content; null while no kind is chosen. */
  get value() {
    if (!this.byKey.kind.value) return null;
    const member = structuredClone(this.#kept);
    for (const { key, field, read } of this.entries.filter(({ field }) => field.value !== "")) {
      const [table, name] = key.split(".");
      if (name) (member[table] ??= {})[name] = read(field.value);
      else member[table] = read(field.value);
    }
    return this.#name?.() ? { ...member, name: this.#name() } : member;
  }

  set value(member) {
    this.#system = systemOf(member);
    const owned = new Set(this.entries.map(({ key }) => key.split(".")[0]));
    this.#kept = Object.fromEntries(Object.entries(member ?? {}).filter(([key]) => !owned.has(key)));
    for (const { key, field, write } of this.entries) {
      const value = key.split(".").reduce((table, name) => table?.[name], member) ?? "";
      field.value = value === "" ? "" : write(value);
      field.showError(null);
    }
    this.#arrange();
    this.element.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** Show the fields that this kind of member uses, and any other that holds a value. */
  #arrange() {
    const kind = this.byKey.kind.value;
    const shape = this.byKey[SHAPE].value || this.entries.find(({ key }) => key === SHAPE).choices[0];
    const isUsed = ({ kinds, shapes }) => kinds.includes(kind) && (!shapes.length || shapes.includes(shape));
    const shown = this.entries.filter((one) => kind && !FIRST.includes(one.key) && (isUsed(one) || one.field.value !== ""));
    shown.sort((a, b) => (a.type === "lengths") - (b.type === "lengths")); // a pair takes a whole row
    const groupOf = ({ seldom, group }) => (seldom ? undefined : group);
    const grid = (title) => h("div.field-grid", shown.filter((one) => groupOf(one) === title).map(({ field }) => field.element));
    const titles = [...new Set(shown.map(groupOf))].filter(Boolean);
    const groups = titles.map((title) => h("fieldset.group", h("legend", title), grid(title)));
    const advice = h("p.hint", "Fill in what you know. A method that lacks a value says which.");
    const focused = document.activeElement;
    fill(this.#rest, kind && [advice, groups, fold("Seldom needed", grid(undefined), this.#opened)]);
    if (this.#rest.contains(focused)) focused.focus({ preventScroll: true });
  }
}

// What was seen on site that neither a width nor the member file holds.

export const crackStateField = (value = "") =>
  choiceField("State of the cracks", [["", "Not known"], ["loaded", "Under load"], ["residual", "Residual, with the load gone"]], value, {
    hint: "Shear takes widths under load; drift and the damage level take residual ones.",
  });

export function observationsField({ observations }, ticked = []) {
  const labels = Object.fromEntries(Object.entries(observations).map(([key, label]) => [key, capital(label)]));
  return checkList("Tick what you saw; it can raise the damage level", labels, ticked);
}

export function causeField({ causes }) {
  const options = [["", "As the member suggests"], ...Object.entries(causes).map(([key, label]) => [key, capital(label)])];
  return choiceField("Cause", options, "", { hint: "It decides which methods are shown and may govern." });
}

/** The calculator's fields. */
export function siteFields(server) {
  const [cause, state, seen] = [causeField(server), crackStateField(), observationsField(server)];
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
