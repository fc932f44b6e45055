// @ts-check
// Changes to the inspection's records, and their undoing. The server keeps the steps, so they outlast a restart.
//
// The window's "recordschange" event tells the open view to read its records again.

import { ApiError, get, send } from "./api.js";
import { flush } from "./typing.js";
import { button, iconButton } from "./ui/controls.js";
import { h, isTyping, refill } from "./ui/dom.js";
import { confirmed, reportError, toast } from "./ui/messages.js";

/** @typedef {{ id: string | number, name: string }} Step */

const MERGING = "They become one, with all their pictures, readings and reviews. Where both are described, the second description holds. You can undo this.";

const announce = () => dispatchEvent(new Event("recordschange"));

/**
 * Send one change, and offer to undo it. If it would merge two records, the server asks first.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @param {string} [revision] Of the record as it was shown. The change is refused if that is out of date.
 * @returns {Promise<any>} The server's answer.
 */
export async function act(method, path, body, revision) {
  await flush();
  const attempt = (/** @type {object | undefined} */ content) => send(method, path, content, revision ? { "If-Match": revision } : {});
  try {
    const before = (await get("/history")).undo;
    const answer = await attempt(body).catch(async (error) => {
      if (!error.body.merges) throw error;
      const [first, second] = error.body.merges;
      const title = `Merge ${first} into ${second}?`;
      if (!(await confirmed(title, MERGING, "Merge"))) throw new ApiError("Nothing was changed.");
      return attempt({ ...body, merge: true });
    });
    const { undo } = await get("/history");
    if (undo && undo.id !== before?.id) toast(`Done: ${undo.name}.`, { offer: button("Undo that", () => take("undo", undo), { kind: "quiet" }) });
    announce();
    return answer;
  } catch (/** @type {any} */ error) {
    if (error.status === 412) announce();
    throw error;
  }
}

/** @type {(direction: "undo" | "redo", step: Step) => Promise<void>} */
async function take(direction, step) {
  await flush();
  try {
    await send("POST", `/history/${direction}`, { step: step.id });
    toast(`${direction === "undo" ? "Undone" : "Done again"}: ${step.name}.`);
  } finally {
    announce();
  }
}

/**
 * Undo and Redo, each named after its step. The view calls `refresh` whenever it reads its records.
 * @param {AbortSignal} signal
 */
export function undoButtons(signal) {
  const element = h("div.actions.undo-redo");
  /** @type {{ undo?: Step, redo?: Step }} */
  let steps = {};
  const control = (/** @type {"undo" | "redo"} */ direction, /** @type {string} */ verb) => {
    const step = steps[direction];
    return iconButton(step ? `${verb}: ${step.name}` : verb, direction, () => step && take(direction, step), { disabled: !step, "data-key": verb });
  };
  async function refresh() {
    const latest = await get("/history");
    if (element.firstChild && JSON.stringify(latest) === JSON.stringify(steps)) return;
    steps = latest;
    refill(element, control("undo", "Undo"), control("redo", "Redo"));
  }
  function onKey(/** @type {KeyboardEvent} */ event) {
    if (!(event.ctrlKey || event.metaKey) || isTyping(event) || document.querySelector("dialog[open]")) return;
    const key = event.key.toLowerCase();
    const direction = key === "y" || (key === "z" && event.shiftKey) ? "redo" : key === "z" ? "undo" : null;
    const step = direction && steps[direction];
    if (direction && step) take(direction, step).catch(reportError);
  }
  addEventListener("keydown", onKey, { signal });
  return { element, refresh };
}
