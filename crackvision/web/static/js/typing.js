// @ts-check
// Typed text is never lost. It is kept in this browser from the first key, and sent until the server has it.

import { send } from "./api.js";
import { recall, remember } from "./preferences.js";
import { button, notice } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { toast } from "./ui/messages.js";

const PAUSE_MS = 400;
const RETRY_MS = 2000;

/**
 * @typedef {{ element: HTMLElement, value: any, showError?: (message: string | null) => void, describe?: (value: any) => string }} Field
 * @typedef {object} Unsent
 * @property {string} path
 * @property {string} key
 * @property {any} value
 * @property {any} was What the server held when the typing began.
 * @property {any[]} sent Earlier values that may have arrived, although their answers did not.
 * @property {boolean} [refused] It waits for the user, and is not sent again until then.
 * @typedef {{ element: HTMLElement, saved: (answer: any, value: any) => void, failed: (error: any) => void }} Listener
 */

let inspection = ""; // several inspections are served at one address in turn
let timer = 0;
let turn = Promise.resolve();
/** @type {Map<string, Listener>} */
const listeners = new Map();

/** @type {(shelf: string) => Record<string, any>} */
const all = (shelf) => recall(`${inspection}.${shelf}`, {});
/** @type {(shelf: string, id: string, value?: any) => void} */
const put = (shelf, id, value) => remember(`${inspection}.${shelf}`, { ...all(shelf), [id]: value });
/** @type {(first: any, second: any) => boolean} */
const same = (first, second) => JSON.stringify(first || null) === JSON.stringify(second || null);

/**
 * The values of a form that counts only once it is submitted. They outlast a reload, and leaving the view.
 * @param {string} name
 */
export const draft = (name) => ({
  get: () => all("drafts")[name],
  set: (/** @type {any} */ values) => put("drafts", name, values),
  clear: () => put("drafts", name),
});

/**
 * Keep a form's unsaved values as a draft, beside the stored values that they started from.
 * @param {string} name
 * @param {{ element: HTMLElement, value: any }} form
 * @param {HTMLElement} [pending] Shown while the form differs from what is stored.
 */
export function drafted(name, form, pending = h("span")) {
  const kept = draft(name);
  /** @type {any} What is stored, and the same as the form gives it back. */
  let stored, clean;
  let isFilling = false;
  const write = (/** @type {any} */ value) => ((isFilling = true), (form.value = value), (isFilling = false));
  const start = () => kept.get() ?? { was: stored, clean };
  function note() {
    if (isFilling || clean === undefined) return;
    pending.hidden = same(form.value, clean);
    if (pending.hidden) kept.clear();
    else kept.set({ ...start(), value: form.value });
  }
  /** Once the user has been told of a change from elsewhere, a second attempt may replace it. */
  function refuse(/** @type {any} */ theirs) {
    kept.set({ ...start(), value: form.value, was: theirs });
    throw new Error("This was changed elsewhere, so yours is not saved. Discard yours to see that, or try again to replace it.");
  }
  for (const type of ["input", "change"]) form.element.addEventListener(type, note);
  return {
    /** Whether the user has changed this key of the form's value. */
    isChanged: (/** @type {string} */ key) => !same(form.value[key], start().clean[key]),
    /** Throw if what is stored has changed since the typing began. */
    refuseIfStale: () => same(start().was, stored) || refuse(stored),
    /** Show the stored values, unless there is a draft. With `anew`, the form is filled even if they have not changed. */
    show(/** @type {any} */ value, { anew = false } = {}) {
      if (clean !== undefined && same(value, stored) && !anew) return;
      write((stored = value));
      clean = form.value;
      if (kept.get()) write(kept.get().value);
      note();
    },
    /** Return to the stored values, because the draft has been saved or given up. */
    discard() {
      kept.clear();
      write(stored);
      note();
    },
    /**
     * Save the form's value as a record's `key`. If that has changed since the typing began, the user is told first.
     * @param {string} key
     * @param {(changes: object) => Promise<any>} patch
     */
    async save(key, patch) {
      const record = await patch({ [key]: form.value, was: { [key]: start().was } }).catch((error) => {
        if (error.status !== 412) throw error;
        refuse(error.body.current?.[key]);
      });
      kept.clear();
      this.show(record[key], { anew: true });
    },
    /** Call it when the form has changed without an event. */
    note,
  };
}

/**
 * Save a field as it is typed, by `PATCH path` with `{ [key]: value, was: { [key]: previous } }`.
 * The field must hold the server's value. `onSaved` is given the server's answer.
 * @template {Field} F
 * @param {F} field
 * @param {string} path
 * @param {string} key
 * @param {(answer: any) => void} [onSaved]
 * @returns {F & { follow: (stored: any) => void }} `follow` shows a newer stored value, unless typing is under way.
 */
export function autosave(field, path, key, onSaved = () => {}) {
  const id = `${path} ${key}`;
  const [state, conflict] = [h("span.hint.saved-state", { role: "status" }), h("div.conflict", { hidden: true })];
  let [stored, asked] = [field.value, null];
  field.element.append(state, conflict);

  function typed(/** @type {Partial<Unsent>} */ changes = {}) {
    const earlier = all("unsent")[id];
    if (!earlier && same(field.value, stored)) return;
    put("unsent", id, { path, key, was: stored, sent: [], ...earlier, value: field.value, refused: false, ...changes });
    fill(state, "Saving");
    sendIn(PAUSE_MS);
  }
  function ask(/** @type {any} */ theirs) {
    const takeTheirs = () => (put("unsent", id), (field.value = stored = theirs ?? (Array.isArray(stored) ? [] : "")), (conflict.hidden = true), fill(state));
    const choices = h("div.actions", button("Keep mine", () => typed({ was: theirs })), button("Take that", takeTheirs));
    if (!conflict.hidden && same(theirs, asked)) return; // a click on a choice may be under way
    asked = theirs;
    fill(conflict, notice("warning", "Yours is not saved. This was changed elsewhere to:", h("blockquote", (theirs && (field.describe?.(theirs) ?? String(theirs))) || "(nothing)"), choices));
    conflict.hidden = false;
  }
  listeners.set(id, {
    element: field.element,
    saved(answer, value) {
      [stored, conflict.hidden] = [value, true];
      if (!all("unsent")[id]) fill(state, "Saved");
      onSaved(answer);
    },
    failed(error) {
      fill(state, error.isPassing ? "Kept here, and sent again soon" : "Not saved");
      if (error.status === 412 && all("unsent")[id]) ask(error.body.current?.[key]);
      else if (!error.isPassing) field.showError?.(error.fields[key] ?? error.message);
    },
  });
  field.element.addEventListener("input", () => typed());
  field.element.addEventListener("change", () => (typed(), sendIn(0)), true);
  const unsent = all("unsent")[id];
  if (unsent) {
    field.value = unsent.value;
    typed();
  }
  const follow = (/** @type {any} */ value) => {
    if (!all("unsent")[id] && !field.element.contains(document.activeElement) && !same(value, stored)) field.value = stored = value;
  };
  return Object.assign(field, { follow });
}

/** Send all that has been typed. Await it before anything that reads the text on the server, such as a download. */
export function flush() {
  clearTimeout(timer);
  turn = turn.then(async () => {
    for (const id of Object.keys(all("unsent"))) await deliver(id);
  });
  return turn;
}

function sendIn(/** @type {number} */ ms) {
  clearTimeout(timer);
  timer = setTimeout(flush, ms);
}

async function deliver(/** @type {string} */ id) {
  /** @type {Unsent | undefined} */
  const unsent = all("unsent")[id];
  if (!unsent || unsent.refused) return;
  const { path, key, value, was, sent } = unsent;
  /** More may have been typed while the request was under way. */
  const update = (/** @type {Partial<Unsent>} */ changes) => all("unsent")[id] && put("unsent", id, { ...all("unsent")[id], ...changes });
  if (!sent.some((earlier) => same(earlier, value))) update({ sent: [...sent, value] });
  try {
    const answer = await send("PATCH", path, { [key]: value, was: { [key]: was } });
    if (same(all("unsent")[id]?.value, value)) put("unsent", id);
    else update({ was: answer && key in answer ? answer[key] : value, sent: [] });
    listeners.get(id)?.saved(answer, answer && key in answer ? answer[key] : value);
  } catch (/** @type {any} */ error) {
    const theirs = error.body?.current?.[key];
    if (error.status === 412 && !same(theirs, was) && sent.some((earlier) => same(earlier, theirs))) {
      update({ was: theirs });
      return deliver(id);
    }
    if (error.isPassing) sendIn(RETRY_MS);
    else if (!same(all("unsent")[id]?.was, was)) return deliver(id); // the user has settled a conflict meanwhile
    else update({ refused: true });
    listeners.get(id)?.failed(error);
    if (!error.isPassing && !listeners.get(id)?.element.isConnected) toast(`What you typed for the ${key} is kept in its field, but is not saved. ${error.message}`, { error: true });
  }
}

/**
 * Send what an earlier visit to the page left unsent.
 * @param {string} id The inspection's.
 */
export function resumeTyping(id) {
  inspection = id;
  addEventListener("online", flush);
  return flush();
}
