// A dialog of saved things, each of which can be chosen or deleted.

import { send } from "../api.js";
import { iconButton, notice } from "./controls.js";
import { fill, h } from "./dom.js";
import { confirmed, dialog } from "./messages.js";

/** `load()` gives `{ path, name, hint, error, use }` for each. `loss` says what deleting one means. */
export async function chooseFromList(title, { load, empty, loss }) {
  const list = h("div");
  async function show() {
    const items = await load();
    fill(list, items.length ? h("ul.rows", items.map(row)) : notice("info", empty));
  }
  function row({ path, name, hint, error, use }) {
    const remove = async () => {
      if (!(await confirmed(`Delete ${name}?`, loss, "Delete"))) return;
      await send("DELETE", path);
      await show();
    };
    const choice = error ? h("p.field-error", error) : h("button.link.choice", { type: "button", onclick: () => (element.close(), use()) }, name, h("small", hint));
    return h("li", choice, iconButton(`Delete ${name}`, "trash", remove));
  }
  await show();
  const element = dialog(title, list);
}
