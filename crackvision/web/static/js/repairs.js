// @ts-check
// The table of recommended repairs, as one field whose value is the list of its rows.

import { button, iconButton } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { choiceField, textField } from "./ui/fields.js";
import { capital } from "./units.js";

/** @typedef {{ priority: string, where: string, work: string, quantity: string }} Repair */

/**
 * @param {Repair[]} stored
 * @param {string[]} priorities The most urgent first.
 * @param {string[]} members Their names, to suggest.
 */
export function repairsField(stored, priorities, members) {
  const list = h("ol.repairs");
  /** @type {Map<Element, () => Repair>} */
  const readers = new Map();

  function row(/** @type {Repair} */ repair) {
    const priority = choiceField("Priority", priorities.map((name) => [name, capital(name)]), repair.priority);
    const where = textField("Where", repair.where, { maxlength: 200, offers: members });
    const work = textField("Repair", repair.work, { maxlength: 2000, multiline: true, rows: 2 });
    const quantity = textField("Quantity", repair.quantity, { maxlength: 200 });
    const remove = iconButton("Remove this repair", "close", () => {
      item.remove();
      readers.delete(item);
      element.dispatchEvent(new Event("change"));
    });
    const item = h("li", priority.element, where.element, quantity.element, remove, work.element);
    readers.set(item, () => ({ priority: priority.value, where: where.value, work: work.value, quantity: quantity.value }));
    return item;
  }
  function add() {
    const item = row({ priority: "medium", where: "", work: "", quantity: "" });
    list.append(item);
    item.querySelector("input")?.focus();
  }

  const element = h("div.stack", { role: "group", "aria-label": "Recommended repairs" }, list, h("div.actions", button("Add a repair", add, { glyph: "add" })));
  const field = {
    element,
    /** A row in which nothing is typed yet is not part of it. */
    get value() {
      return [...readers.values()].map((read) => read()).filter(({ where, work, quantity }) => where || work || quantity);
    },
    set value(repairs) {
      readers.clear();
      fill(list, repairs.map(row));
    },
    describe: (/** @type {Repair[]} */ repairs) => repairs.map((repair) => Object.values(repair).filter(Boolean).join(", ")).join("\n"),
  };
  field.value = stored;
  return field;
}
