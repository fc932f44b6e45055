// Passing messages and modal dialogs.

import { h } from "./dom.js";
import { icon } from "./icons.js";

const TOAST_MS = 5000;
const MOST_TOASTS = 4;

const stack = document.getElementById("toasts");

/** A modal dialog covers and disables everything outside it, so the messages move into the topmost one. */
function raiseMessages() {
  const holder = [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body;
  if (stack.parentNode !== holder) holder.append(stack);
}

/** Errors stay until dismissed. `offer` is a button that goes with the message. */
export function toast(text, { error = false, offer = null } = {}) {
  const element = h(
    error ? "div.toast.error" : "div.toast",
    { role: error ? "alert" : null },
    h("span", text),
    offer,
    closeButton("Dismiss", () => element.remove()),
  );
  [...stack.children].find((other) => other.firstChild.textContent === text)?.remove();
  if (offer) stack.querySelector(".toast:has(.quiet)")?.remove(); // an earlier offer is out of date
  if (stack.children.length >= MOST_TOASTS) stack.firstChild.remove();
  stack.append(element);
  if (!error) setTimeout(() => element.remove(), offer ? 2 * TOAST_MS : TOAST_MS);
  offer?.addEventListener("click", () => element.remove());
}

export const reportError = (error) => toast(error.message, { error: true });

const closeButton = (label, onclick) =>
  h("button.button.bare", { type: "button", "aria-label": label, onclick }, icon("close"));

export function dialog(title, ...content) {
  const element = h(
    "dialog",
    { "aria-label": title, onclose: () => (raiseMessages(), element.remove()) },
    h("header", h("h2", title), closeButton("Close", () => element.close())),
    h("div.stack", content),
  );
  document.body.append(element);
  element.showModal();
  raiseMessages();
  return element;
}

/** `names` lists what the action is about. */
export function confirmed(title, text, verb, names = []) {
  const choices = h(
    "form.actions",
    { method: "dialog" },
    h("button.button.danger", { value: "yes" }, verb),
    h("button.button.plain", { autofocus: true }, "Cancel"),
  );
  const element = dialog(title, h("p", text), h("ul.named", names.map((name) => h("li", name))), choices);
  return new Promise((resolve) => element.addEventListener("close", () => resolve(element.returnValue === "yes")));
}
