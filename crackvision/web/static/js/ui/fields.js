// Form fields. Each is `{ element, value, showError }`, so that a form can put the server's objections in place.

import { capital, inUnits, lengthUnit, significant, units } from "../units.js";
import { button, whileBusy } from "./controls.js";
import { fill, h, uniqueId } from "./dom.js";
import { dialog } from "./messages.js";

/** The units on offer for each kind of quantity, and the usual one in each system. */
const DIMENSIONS = {
  length: { choices: ["mm", "cm", "m", "in", "ft"], si: "mm", us: "in" },
  stress: { choices: ["MPa", "psi", "ksi"], si: "MPa", us: "psi" },
  steel: { choices: ["MPa", "psi", "ksi"], si: "MPa", us: "ksi" },
  force: { choices: ["kN", "kip"], si: "kN", us: "kip" },
  ratio: { choices: ["%"], si: "%", us: "%" },
};

function field(label, control, { hint, beside, read = () => control.value.trim(), write }) {
  const error = h("p.field-error", { id: uniqueId(), hidden: true });
  const help = hint && h("p.hint", { id: uniqueId() }, hint);
  control.id = uniqueId();
  control.dataset.key = label;
  control.setAttribute("aria-describedby", [error.id, help?.id].filter(Boolean).join(" "));
  const self = {
    element: h("div.field", h("label", { for: control.id }, label), h("div.field-row", control, beside), error, help),
    control,
    get value() {
      return read();
    },
    set value(value) {
      if (write) write(value ?? "");
      else control.value = value ?? "";
    },
    showError(message) {
      error.textContent = capital(message ?? "");
      error.hidden = !message;
      control.setAttribute("aria-invalid", Boolean(message));
    },
  };
  self.element.addEventListener("input", () => self.showError(null));
  return self;
}

/**
 * @param {string} label
 * @param {any} value
 * @param {Record<string, any>} [options] `offers` are texts to suggest. Unknown ones are attributes.
 */
export function textField(label, value, { hint, multiline, suffix, offers, ...attributes } = {}) {
  const list = offers && h("datalist", { id: uniqueId() }, offers.map((text) => h("option", { value: text })));
  const control = h(multiline ? "textarea" : "input", { autocomplete: "off", list: list?.id, ...attributes });
  const self = Object.assign(field(label, control, { hint, beside: suffix && h("span.suffix", suffix) }), { value });
  if (list) self.element.prepend(list);
  return self;
}

/** `options` are `[value, label]` pairs. */
export function choiceField(label, options, value, { hint, onChange } = {}) {
  const control = h("select", options.map(([key, text]) => h("option", { value: key }, text)));
  control.onchange = () => onChange?.(control.value);
  return Object.assign(field(label, control, { hint }), { value });
}

/**
 * A number with a choice of unit. Its value is text such as "12 in"; a unit typed into the box wins.
 * `system()` decides the unit of an empty box.
 */
export function quantityField(label, dimension, value, { hint, system = units } = {}) {
  const { choices } = DIMENSIONS[dimension];
  const control = h("input", { inputmode: "decimal", autocomplete: "off" });
  const unit = h("select.unit", { "aria-label": `Unit of ${label}` }, choices.map((choice) => h("option", choice)));
  const read = () => {
    const text = control.value.trim();
    return text === "" || /[^\d\s.,/eE+<>≥=-]/.test(text) ? text : `${text} ${unit.value}`;
  };
  const write = (text) => {
    const [, number, name] = /^([\d\s.,/eE+-]+?)\s*([a-zA-Z%]+)$/.exec(text) ?? [];
    control.value = choices.includes(name) ? number : text;
    unit.value = choices.includes(name) ? name : DIMENSIONS[dimension][system()];
  };
  const beside = choices.length > 1 ? unit : h("span.suffix", choices[0]);
  return Object.assign(field(label, control, { hint, beside, read, write }), { value });
}

export const lengthField = (label, mm, hint) => quantityField(label, "length", mm && `${significant(inUnits(mm), 7)} ${lengthUnit()}`, { hint });

/** Tick boxes whose value is the list of ticked keys. `options` maps keys to labels. */
export function checkList(legend, options, ticked) {
  const boxes = Object.keys(options).map((key) =>
    h("input", { type: "checkbox", value: key, checked: ticked.includes(key), "data-key": key }),
  );
  return {
    element: h("fieldset.checks", h("legend", legend), boxes.map((box) => h("label", box, options[box.value]))),
    get value() {
      return boxes.filter((box) => box.checked).map((box) => box.value);
    },
    set value(keys) {
      for (const box of boxes) box.checked = keys.includes(box.value);
    },
  };
}

/**
 * A form whose `action` may throw an ApiError. `fields` maps the server's keys to fields;
 * an objection that belongs to none of them appears above the buttons.
 */
export function checkedForm({ fields = {}, content, submit, extra = null, action }) {
  const general = h("p.field-error", { role: "alert", hidden: true });
  const submitter = h("button.button.primary", { "data-key": submit }, submit);
  function showErrors(error) {
    const problems = error?.fields ?? {};
    for (const [key, one] of Object.entries(fields)) one.showError(problems[key]);
    const keys = Object.keys(problems);
    general.hidden = !error || (keys.length > 0 && keys.every((key) => fields[key]?.element.isConnected));
    general.textContent = error?.message ?? "";
    const invalid = [...element.querySelectorAll("[aria-invalid=true]")];
    for (const fold of element.querySelectorAll("details")) fold.open ||= invalid.some((control) => fold.contains(control));
    invalid[0]?.focus();
  }
  /** Run something that may object to the fields. */
  async function attempt(work) {
    showErrors(null);
    try {
      await work();
    } catch (error) {
      showErrors(error);
    }
  }
  function onsubmit(event) {
    event.preventDefault();
    whileBusy(submitter, () => attempt(action));
  }
  const element = h("form.stack", { onsubmit }, content, h("div.form-foot", general, h("div.actions", submitter, extra)));
  return { element, attempt };
}

/** A `checkedForm` in a dialog. It resolves to whether the action was done. `content` may be a function of the form. */
export function formDialog(title, { content, focus = null, submit = "Apply", action, ...rest }) {
  const holder = h("div.stack");
  const form = checkedForm({ ...rest, content: holder, submit, extra: button("Cancel", () => element.close()), action: () => action().then(() => element.close("done")) });
  fill(holder, typeof content === "function" ? content(form) : content);
  const element = dialog(title, form.element);
  focus?.control.focus();
  return new Promise((resolve) => element.addEventListener("close", () => resolve(element.returnValue === "done")));
}
