// A sortable table of cracks or defects, whose rows follow the selection and change it.

import { h, refill } from "../ui/dom.js";

export class ItemTable {
  element = h("div");
  #order = { column: 0, sign: 1 };
  #rows = new Map();

  /** `columns()` gives `{ title, unit, value(item), show(value, item) }` for each column after the number. */
  constructor({ label, items, columns, nameOf, tagOf, rankOf = ({ id }) => id }, session, workbench) {
    Object.assign(this, { label, items, columns, nameOf, tagOf, rankOf, session, workbench });
    session.on("loaded", () => this.#show());
    session.on("selected", () => this.#showSelection());
    this.#show();
  }

  #show() {
    const number = (_, item) => [
      h("input", { type: "checkbox", "aria-label": `Select ${this.nameOf(item)}`, "data-key": `select ${this.tagOf(item)}` }),
      h("button.link", { type: "button", "aria-label": this.nameOf(item), "data-key": this.tagOf(item) }, this.tagOf(item)),
    ];
    const columns = [{ title: "No.", value: this.rankOf, show: number }, ...this.columns()];
    const { column: sorted, sign } = this.#order;
    const key = columns[sorted].value;
    const items = this.items().toSorted((a, b) => sign * ((key(a) > key(b)) - (key(a) < key(b))));
    const heading = ({ title, unit }, index) =>
      h(
        "th",
        { scope: "col", "aria-sort": index === sorted ? (sign > 0 ? "ascending" : "descending") : null },
        h("button", { type: "button", "data-key": title, onclick: () => this.#sortBy(index) }, title, h("small", unit)),
      );
    const row = (item) => h("tr", { onclick: (event) => this.#choose(item, event) }, columns.map(({ value, show }) => h("td", show(value(item), item))));
    this.#rows = new Map(items.map((item) => [item, row(item)]));
    const body = h("tbody", { onkeydown: stepThroughRows }, [...this.#rows.values()]);
    const attributes = { role: "grid", "aria-label": this.label, "aria-multiselectable": true };
    refill(this.element, items.length > 0 && h("table.item-table", attributes, h("thead", h("tr", columns.map(heading))), body));
    this.#showSelection();
  }

  #sortBy(column) {
    const { column: sorted, sign } = this.#order;
    this.#order = { column, sign: sorted === column ? -sign : column < 2 ? 1 : -1 };
    this.#show();
  }

  #choose(item, { target, shiftKey, ctrlKey, metaKey }) {
    if (target.type === "checkbox" || shiftKey || ctrlKey || metaKey) this.session.toggle(item);
    else this.workbench.show(item);
  }

  #showSelection() {
    const alone = this.session.selection.length === 1;
    for (const [item, row] of this.#rows) {
      const chosen = this.session.isSelected(item);
      row.setAttribute("aria-selected", chosen);
      row.querySelector("input").checked = chosen;
      if (chosen && alone) requestAnimationFrame(() => revealInList(row));
    }
  }
}

/** Only within the list: where the page scrolls instead, the picture would leave the screen. */
function revealInList(row) {
  const list = row.closest(".item-lists");
  if (list && list.scrollHeight > list.clientHeight) row.scrollIntoView({ block: "nearest" });
}

function stepThroughRows(event) {
  const { previousSibling: above, nextSibling: below } = event.target.closest("tr");
  const next = { ArrowUp: above, ArrowDown: below }[event.key]?.querySelector("button");
  if (!next) return;
  event.preventDefault();
  next.focus();
  next.click();
}
