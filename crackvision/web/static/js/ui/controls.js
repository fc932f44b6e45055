// Buttons, menus and other small pieces that every view uses.

import { h, uniqueId } from "./dom.js";
import { icon } from "./icons.js";
import { reportError } from "./messages.js";

/**
 * `action` may be asynchronous: the button is busy meanwhile, and a failure is shown.
 * @param {string} label
 * @param {() => unknown} action
 * @param {{ kind?: string, glyph?: string } & Record<string, any>} [options] The rest are attributes.
 */
export function button(label, action, { kind = "plain", glyph, ...attributes } = {}) {
  const element = h(
    `button.button.${kind}`,
    { type: "button", "data-key": label, ...attributes, onclick: () => whileBusy(element, action).catch(reportError) },
    glyph && icon(glyph),
    kind !== "bare" && h("span", label),
  );
  return element;
}

export const iconButton = (label, glyph, action, attributes = {}) =>
  button(label, action, { kind: "bare", glyph, "aria-label": label, title: label, ...attributes });

/** A button that reads as part of a sentence. */
export const link = (text, onclick) => h("button.link", { type: "button", "data-key": text, onclick }, text);

export async function whileBusy(element, action) {
  if (element.hasAttribute("aria-busy")) return;
  element.setAttribute("aria-busy", true);
  try {
    await action();
  } finally {
    element.removeAttribute("aria-busy");
  }
}

/** A button that opens the file chooser and passes on the chosen files. */
export function fileButton(label, onFiles, { accept, multiple, capture, ...attributes }) {
  const chooser = h("input", { type: "file", hidden: true, accept, multiple, capture });
  const opener = button(label, () => chooser.click(), attributes);
  chooser.onchange = () => {
    const files = [...chooser.files];
    chooser.value = "";
    if (files.length) whileBusy(opener, () => onFiles(files)).catch(reportError);
  };
  return [opener, chooser];
}

/** Radio buttons in a row. `options` maps values to labels. */
export function segmented(label, options, value, onChange) {
  const name = uniqueId();
  const option = ([key, text]) =>
    h(
      "label",
      h("input", { type: "radio", name, checked: key === value, "data-key": key, onchange: () => onChange(key) }),
      h("span", text),
    );
  return h("div.segmented", { role: "radiogroup", "aria-label": label }, Object.entries(options).map(option));
}

/** `items` are `{ label, hint, action }`. */
export function menu(label, glyph, items) {
  const summary = h("summary.button.plain", { "aria-label": label }, icon(glyph), h("span", label));
  const item = ({ label, hint, action }) => {
    const onclick = () => {
      close();
      whileBusy(summary, action).catch(reportError);
    };
    return h("button", { type: "button", onclick }, label, hint && h("small", hint));
  };
  const element = h("details.menu", summary, h("div.menu-items", items.map(item)));
  const closeIfOutside = (event) => element.contains(event.target) || (element.open = false);
  function close() {
    element.open = false;
    summary.focus();
  }
  element.addEventListener("keydown", (event) => event.key === "Escape" && close());
  element.ontoggle = () => {
    for (const type of ["pointerdown", "focusin"]) {
      document[element.open ? "addEventListener" : "removeEventListener"](type, closeIfOutside);
    }
  };
  return element;
}

/** `panels` maps each tab's label to its element. */
export function tabs(label, panels, { first, onShow = () => {} } = {}) {
  const names = Object.keys(panels);
  const buttons = names.map((name) => {
    const tab = h("button", { type: "button", role: "tab", id: uniqueId(), onclick: () => show(name) }, name);
    panels[name].setAttribute("role", "tabpanel");
    panels[name].setAttribute("aria-labelledby", tab.id);
    return tab;
  });
  function show(chosen) {
    names.forEach((name, index) => {
      buttons[index].setAttribute("aria-selected", name === chosen);
      buttons[index].tabIndex = name === chosen ? 0 : -1;
      panels[name].hidden = name !== chosen;
    });
    onShow(chosen);
  }
  /** Show a tab from its start, and bring the eye and the keyboard along. */
  function enter(name) {
    show(name);
    panels[name].scrollTop = 0;
    const tab = buttons[names.indexOf(name)];
    tab.focus({ preventScroll: true });
    tab.scrollIntoView();
  }
  function onkeydown(event) {
    const step = { ArrowLeft: names.length - 1, ArrowRight: 1 }[event.key];
    if (!step) return;
    const index = (buttons.indexOf(event.target) + step) % names.length;
    show(names[index]);
    buttons[index].focus();
  }
  show(first ?? names[0]);
  return { show, enter, elements: [h("div.tabs", { role: "tablist", "aria-label": label, onkeydown }, buttons), Object.values(panels)] };
}

export const notice = (kind, ...content) => h(`div.notice.${kind}`, icon(kind), h("div", content));

/** A list of `[term, value]` pairs, without those that have no value. */
export const facts = (pairs) =>
  h("dl.facts", pairs.filter(([, value]) => value || value === 0).map(([term, value]) => [h("dt", term), h("dd", value)]));

let badgeColours = {};

/** For each look of a badge: its fill, text and border, as in the reports. */
export function learnBadges(colours) {
  badgeColours = colours;
}

/** How bad it is: a word, with as many filled bars as its severity, so that colour is never the only sign. */
export function grade({ text, look, severity }) {
  const [background, color, borderColor] = badgeColours[look];
  const bars = severity > 0 && h("span.bars", { "aria-hidden": true }, [1, 2, 3, 4, 5].map((step) => h(step <= severity ? "i.on" : "i")));
  return h("span.grade", { style: { background, color, borderColor } }, bars, text);
}

/** Steps to the previous or the next `noun`, whose address is `#/section/id`. */
export function pager(noun, section, place) {
  const step = (label, glyph, id) => iconButton(`${label} ${noun}`, glyph, () => (location.hash = `#/${section}/${id}`), { disabled: !id });
  return place?.of > 1 && h("div.pager", step("Previous", "back", place.previous), h("span", `${place.rank} of ${place.of}`), step("Next", "next", place.next));
}

/** A section that opens on demand. `opened` is a Set that keeps it open when its view is built again. */
export function fold(title, content, opened = new Set(), key = title) {
  const ontoggle = ({ target }) => opened[target.open ? "add" : "delete"](key);
  return h("details.fold", { open: opened.has(key), ontoggle }, h("summary", { "data-key": key }, title), h("div.stack", content));
}

export const progress = (label, value) =>
  h("div.progress", h("span", label), h("progress", { value, "aria-label": label }));
