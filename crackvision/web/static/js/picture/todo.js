// @ts-check
// A picture's prompts as a to-do list. Each is shown at its place, and is mended or dismissed with a click.

import { button, fold, link } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { revert } from "./corrections.js";

/**
 * @typedef {object} Mend One answer to a prompt. It has a label and one of the other keys.
 * @property {string} label
 * @property {object[]} [edits] Corrections to make.
 * @property {object} [changes] Settings to change.
 * @property {number} [revert] The place of a correction to take back.
 * @property {string} [tool] A tool to take up, at the prompt's place.
 * @property {string} [tab] A tab to show.
 *
 * @typedef {object} Prompt
 * @property {string} key
 * @property {string} text
 * @property {number[] | null} point
 * @property {Mend[]} mends
 *
 * @typedef {object} Ways The ways to other parts of the page.
 * @property {(name: string, option?: any) => void} tool
 * @property {(point: number[]) => void} place
 * @property {(name: string) => void} tab
 */

/**
 * @param {any} session
 * @param {Ways} go
 * @param {Set<string>} opened
 */
export function todoList(session, go, opened) {
  /** @type {{ todo: Prompt[], dismissed: Prompt[] }} */
  const { todo, dismissed } = session.picture.display;

  /** @type {(mend: Mend, prompt: Prompt) => any} */
  function apply(mend, { point }) {
    if (mend.edits) return session.correct(...mend.edits);
    if (mend.changes) return session.change(mend.changes);
    if (mend.revert !== undefined) return revert(session, mend.revert);
    if (mend.tab) return go.tab(mend.tab);
    if (point) go.place(point);
    return mend.tool && go.tool(mend.tool, mend.tool === "gauge" ? point : undefined);
  }
  /** @type {(prompt: Prompt, index: number) => HTMLElement} */
  function item(prompt, index) {
    const { key, text, point, mends } = prompt;
    /** @type {(label: string, action: () => any, kind?: string) => HTMLElement} */
    const offer = (label, action, kind = "plain") => button(label, action, { kind, "data-key": `${label} ${key}` });
    return h(
      "li",
      { "data-prompt": key, tabindex: -1 },
      h("span.todo-number", { "aria-hidden": true }, index + 1),
      h("p", text, point && [" ", link("Show the place", () => go.place(point))]),
      h(
        "div.actions",
        session.picture.editable && mends.map((mend) => offer(mend.label, () => apply(mend, prompt))),
        offer("Dismiss", () => session.dismiss(key, true), "quiet"),
      ),
    );
  }
  /** @type {(prompt: Prompt) => HTMLElement} */
  const putAside = ({ key, text }) => h("li", h("span", text), button("Ask again", () => session.dismiss(key, false), { kind: "quiet" }));
  return [
    todo.length > 0 && h("section.todo", h("h3", "To do"), h("ol", { "aria-label": "To do" }, todo.map(item))),
    dismissed.length > 0 && fold(`Dismissed (${dismissed.length})`, h("ul.rows", dismissed.map(putAside)), opened, "dismissed"),
  ];
}
