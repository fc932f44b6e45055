// @ts-check
// One member: its one description, beside its visits.

import { about } from "../api.js";
import { photo } from "../gallery/cards.js";
import { live } from "../live.js";
import { drafted } from "../typing.js";
import { button, grade, notice, progress } from "../ui/controls.js";
import { h, refill } from "../ui/dom.js";
import { checkedForm } from "../ui/fields.js";
import { confirmed } from "../ui/messages.js";
import { act } from "../undo.js";
import { plural } from "../units.js";
import { reviewChip, visitDate } from "../visit/review.js";
import { MemberForm } from "./form.js";
import { memberTools } from "./library.js";
import { addVisit, mergeMember, renameMember } from "./naming.js";

const MOST_THUMBNAILS = 6;

/** @param {{ id: string, signal: AbortSignal }} address */
export async function member({ id, signal }) {
  const [server, path] = [await about(), `/inspection/members/${id}`];
  const [head, question, visits] = [h("header.page-head"), h("div"), h("section.card.stack", { "aria-label": "Visits" })];
  /** @type {any} */
  let current;

  const description = new MemberForm(server.display.member_fields, signal, { name: () => current.name });
  const pending = h("span.hint", { hidden: true }, "Not saved yet. ", button("Discard", () => typed.discard(), { kind: "quiet" }));
  const typed = drafted(path, description, pending);
  const form = checkedForm({
    fields: description.fields,
    content: [h("h2", "Description"), h("p.hint", "All its pictures and visits use it. A change assesses them again."), memberTools(description, (/** @type {Function} */ work) => form.attempt(work)), description.element],
    submit: "Save the description",
    extra: pending,
    action: () => typed.save("description", (changes) => act("PATCH", path, changes)),
  });

  const record = live(path, show, signal);
  function show(/** @type {any} */ latest) {
    current = latest;
    document.title = `${latest.name} · crackvision`;
    refill(head, heading(latest, path, record.steps));
    refill(question, differing(latest, path));
    refill(visits, visitList(latest));
    typed.show(latest.description);
  }
  await record.load();
  return h("div.page.stack.record", head, question, h("div.columns", visits, h("section.card", { "aria-label": "Description" }, form.element)));
}

/** @type {(member: any, path: string, steps: HTMLElement) => any[]} */
function heading(member, path, steps) {
  const { name, structure, structure_id: structureId, storey, visits, revision } = member;
  const remove = async () => (await confirmed(`Delete ${name}?`, "Its description, readings and reviews go with it. You can undo this.", "Delete")) && act("DELETE", path, undefined, revision);
  const above = structure ? [h("a", { href: `#/structures/${structureId}` }, structure), storey && `, storey ${storey}`] : "A member of no structure";
  return [
    h("div", h("p", above), h("h1", name)),
    steps,
    button("Rename or move", () => renameMember(member)),
    button("Merge", () => mergeMember(member)),
    visits.every((/** @type {any} */ { pictures }) => !pictures.length) && button("Delete", remove),
  ];
}

/** Pictures may come from an older release or a manifest with descriptions of their own. @type {(member: any, path: string) => any} */
function differing({ name, description, differing: pictures }, path) {
  const use = (/** @type {object | null} */ chosen) => act("PATCH", path, { description: chosen, was: { description } });
  const row = (/** @type {any} */ one) =>
    h(
      "li",
      h("div", h("a", { href: `#/pictures/${one.picture}` }, one.name), h("p.hint", differences(one.description, description))),
      button("Use this one", () => use(one.description), { "aria-label": `Use the description of ${one.name}` }),
    );
  const keep = button("Use the member's own", () => use(description));
  return pictures.length > 0 && notice("warning", h("div.stack", h("strong", `${name} is described differently for ${plural(pictures.length, "picture")}. Which description holds?`), h("ul.rows", pictures.map(row)), h("div", keep)));
}

/** @type {(own: any, shared: any, prefix?: string) => string} */
function differences(own, shared, prefix = "") {
  const parts = Object.keys({ ...own, ...shared }).map((key) => {
    const [first, second, label] = [own?.[key], shared?.[key], `${prefix}${key.replaceAll("_", " ")}`];
    if (JSON.stringify(first) === JSON.stringify(second)) return "";
    return (first ?? second)?.constructor === Object ? differences(first, second, `${label} `) : `${label} ${first ?? "not given"}, in place of ${second ?? "none"}`;
  });
  return parts.filter(Boolean).join("; ");
}

/** @param {any} member */
function visitList(member) {
  const thumbnail = (/** @type {any} */ picture) => h("a", { href: `#/pictures/${picture.id}`, title: picture.name, "aria-label": picture.name }, photo(picture));
  const row = (/** @type {any} */ { id, date, latest, inspector, status, display, pictures }) =>
    h(
      "li.stack",
      h("div.marks", h("h3", h("a", { href: `#/visits/${id}`, "data-key": id }, visitDate(date))), grade(display.badge), reviewChip(status), !latest && h("span.chip", "Earlier visit")),
      h("p", display.finding),
      h("div.picks", pictures.slice(0, MOST_THUMBNAILS).map(thumbnail)),
      h("p.hint", pictures.length ? plural(pictures.length, "picture") : "No photograph", inspector && `, by ${inspector}`),
    );
  return [
    h("div.list-head", h("h2", "Visits"), button("Add a visit", () => addVisit(member), { kind: "quiet", glyph: "add" })),
    member.display.busy > 0 && progress(`${plural(member.display.busy, "picture")} to assess`),
    h("ul.visit-list", member.visits.map(row)),
  ];
}
