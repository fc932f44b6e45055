// @ts-check
// What belongs to the visit itself: its date, its inspector, what was seen, and gauge readings without a photograph.

import { crackStateField, observationsField } from "../member/form.js";
import { moveVisit, pairs } from "../member/naming.js";
import { autosave, drafted } from "../typing.js";
import { button, iconButton } from "../ui/controls.js";
import { h, refill } from "../ui/dom.js";
import { checkedForm, checkList, lengthField, textField } from "../ui/fields.js";
import { confirmed } from "../ui/messages.js";
import { act } from "../undo.js";
import { visitDate } from "./review.js";

/**
 * @param {any} first The visit as it was first read.
 * @param {any} server
 * @param {() => unknown} reload
 */
export function onSiteTab(first, server, reload) {
  const path = `/visits/${first.id}`;
  let visit = first;
  const saved = {
    inspector: autosave(textField("Inspector", first.inspector, { maxlength: 100 }), path, "inspector", reload),
    crack_state: autosave(crackStateField(first.crack_state), path, "crack_state", reload),
    observations: autosave(observationsField(server, first.observations), path, "observations", reload),
  };
  const [when, readings] = [h("div.list-head"), h("ul.rows", { "aria-label": "Gauge readings" })];
  const store = (/** @type {object[]} */ list) => act("PATCH", path, { readings: list, was: { readings: visit.readings } });
  const adding = readingForm(path, (reading) => store([...visit.readings, reading]));
  const remove = async () => (await confirmed("Delete this visit?", "Its readings and reviews go with it. You can undo this.", "Delete")) && act("DELETE", path, undefined, visit.revision);

  function show(/** @type {any} */ current) {
    visit = current;
    for (const [key, field] of Object.entries(saved)) field.follow(visit[key]);
    refill(when, h("h2", visit.date ? `Visit of ${visit.date}` : `${visitDate(null)} visit`), h("div.actions", button("Redate or move", () => moveVisit(visit), { kind: "quiet" }), !visit.pictures.length && iconButton("Delete this visit", "trash", remove)));
    const row = (/** @type {string} */ text, /** @type {number} */ index) =>
      h("li", h("div.choice", text, h("small", visit.readings[index].location)), iconButton(`Remove the reading ${text}`, "trash", () => store(visit.readings.toSpliced(index, 1))));
    refill(readings, visit.display.readings.map(row));
  }
  const element = h(
    "div.panel.stack.on-site",
    when,
    saved.inspector.element,
    h("fieldset.group", h("legend", "Gauge readings without a photograph"), h("div.stack", readings, adding)),
    h("fieldset.group", h("legend", "What was seen"), h("div.stack", saved.crack_state.element, saved.observations.element)),
  );
  return { element, show };
}

/** @type {(path: string, add: (reading: object) => Promise<unknown>) => HTMLElement} */
function readingForm(path, add) {
  const fields = {
    width_mm: lengthField("Crack width"),
    angle_deg: textField("Angle to the axis", "", { suffix: "deg", inputmode: "decimal" }),
    total_width_mm: lengthField("Sum of flexural widths"),
    location: textField("Where", "", { maxlength: 200 }),
  };
  const wider = checkList("", { at_least: "Wider than the gauge reads" }, []);
  async function action() {
    await add(Object.fromEntries(Object.entries(values.value).filter(([, value]) => value))).catch((error) => {
      error.fields = Object.fromEntries(Object.entries(error.fields).map(([key, text]) => [key.split(".")[2] ?? "width_mm", text]));
      throw error;
    });
    typed.discard();
  }
  const { element } = checkedForm({ fields, content: [pairs(fields), wider.element], submit: "Add the reading", action });
  const values = {
    element,
    /** @returns {Record<string, any>} */
    get value() {
      return { ...Object.fromEntries(Object.entries(fields).map(([key, { value }]) => [key, value])), at_least: wider.value.length > 0 };
    },
    set value(given) {
      for (const [key, field] of Object.entries(fields)) field.value = given[key];
      wider.value = given.at_least ? ["at_least"] : [];
    },
  };
  const typed = drafted(`${path} reading`, values);
  typed.show({});
  return element;
}
