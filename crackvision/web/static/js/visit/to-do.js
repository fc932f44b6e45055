// @ts-check
// What is left to do on a visit: its prompts, and the question that tells damage level IV from V.

import { get } from "../api.js";
import { moveVisit } from "../member/naming.js";
import { button, iconButton, link, notice } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { reportError } from "../ui/messages.js";
import { act } from "../undo.js";

const CORE_ANSWERS = { core_damage: "The core is crushed", buckled_bars: "Bars are buckled", core_intact: "Neither" };

/**
 * @typedef {object} ToDo
 * @property {string} key
 * @property {string} text
 * @property {"picture" | "date" | "member" | null} leads_to
 * @property {string | null} name Of its picture.
 * @property {string | null} picture The id of its picture.
 * @property {number[] | null} point
 */

/** Each prompt leads to the place where it is mended, or is dismissed. @param {any} visit */
export function toDoList(visit) {
  /** @type {ToDo[]} */
  const items = visit.display.to_do;
  function place(/** @type {ToDo} */ { leads_to: target, picture, name, point }) {
    if (target === "picture") return h("a", { href: `#/pictures/${picture}${point ? `/${point.map(Math.round)}` : ""}` }, point ? `Show the place in ${name}` : `Open ${name}`);
    if (target === "date") return link("Give the date", () => moveVisit(visit).catch(reportError));
    return target && visit.member_id && h("a", { href: `#/members/${visit.member_id}` }, `Open ${visit.member}`);
  }
  const dismiss = (/** @type {ToDo} */ { key, name }) => act("POST", "/report/dismissed", { visit: visit.id, picture: name, key });
  const row = (/** @type {ToDo} */ item) => h("li", h("div", h("p", item.text), place(item)), iconButton("Dismiss", "close", () => dismiss(item), { "data-key": item.key }));
  return items.length > 0 && h("section.to-do", { "aria-label": "To do" }, h("h2", `To do (${items.length})`), h("ul.rows", items.map(row)));
}

/** The answer becomes an observation of the visit. @param {{ id: string, member?: string | null }} visit */
export function coreQuestion({ id, member }) {
  async function answer(/** @type {string} */ key) {
    const { observations } = await get(`/visits/${id}`);
    await act("PATCH", `/visits/${id}`, { observations: [...new Set([...observations, key])], was: { observations } });
  }
  const question = `Is the core of ${member ?? "this member"} crushed, or are its bars buckled?`;
  const answers = Object.entries(CORE_ANSWERS).map(([key, label]) => button(label, () => answer(key), { "data-key": `${id} ${key}` }));
  return notice("warning", h("div.question", { role: "group", "aria-label": question }, h("p", h("strong", question), " A photograph cannot tell damage level IV from V."), h("div.actions", answers)));
}
