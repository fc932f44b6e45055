// The gallery's content: each structure's members with their visits, and the pictures of no member.

import { button, facts, fold, grade, progress } from "../ui/controls.js";
import { h, refill } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { capital, plural } from "../units.js";
import { reviewChip, visitDate } from "../visit/review.js";

export class Sections {
  element = h("div.stack.sections");
  #cards = new Map(); // by the JSON of each picture, so that an unchanged card is left alone
  #opened = new Set();
  #shown = "";

  /** `showMore(what)` asks for more "pictures" or "members". */
  constructor(showMore) {
    this.showMore = showMore;
  }

  show({ loose, members }, selection) {
    const content = JSON.stringify([loose, members]);
    if (content === this.#shown) return;
    this.#shown = content;
    const built = new Map();
    const tiles = (pictures, kind = "div.tiles") =>
      h(kind, pictures.map((picture) => {
        const key = JSON.stringify(picture);
        built.set(key, this.#cards.get(key) ?? pictureCard(picture, selection));
        return built.get(key);
      }));
    const focused = document.activeElement;
    const parts = [this.#loose(loose, members.found > 0, tiles), this.#structures(members, tiles, selection)];
    refill(this.element, loose.first ? parts : parts.reverse());
    if (this.element.contains(focused)) focused.focus({ preventScroll: true });
    this.#cards = built;
    selection.mark();
  }

  #more(what, shown, found) {
    return found > shown && h("div.actions.list-foot", button(`Show more ${what}`, () => this.showMore(what)), h("span.hint", `${shown} of ${found} shown`));
  }

  #loose({ found, pictures }, hasMembers, tiles) {
    const advice = h("p.hint", "Tick the pictures of one member and choose Member, to get one verdict for it.");
    const head = hasMembers ? h("header.section-head", h("h2", "Without a member"), advice) : found > 1 && advice;
    return found > 0 && h("section.stack", { "aria-label": "Pictures without a member" }, head, tiles(pictures), this.#more("pictures", pictures.length, found));
  }

  #structures({ found, list }, tiles, selection) {
    const names = [...new Set(list.map(({ structure }) => structure))];
    const section = (name) => {
      const members = list.filter(({ structure }) => structure === name);
      const href = `#/structures/${members[0].structure_id}`;
      const head = h("header.section-head", h("h2", name || "Members"), name && h("a", { href, "aria-label": `Members and storeys of ${name}`, "data-key": href }, "Members and storeys"));
      return h("section.stack", head, members.map((member) => this.#member(member, tiles, selection)));
    };
    return [names.map(section), this.#more("members", list.length, found)];
  }

  #member({ id: memberId, member, is_described: isDescribed, visits: [latest, ...earlier] }, tiles, selection) {
    const visit = (one, title) => {
      const ids = one.pictures.map(({ id }) => id);
      const [href, isFirst] = [`#/visits/${one.id}`, one === latest];
      const toMember = `#/members/${memberId}`;
      return [
        h(
          "header.visit-head",
          h("div.marks", grade(one.badge), h("h3", h("a", { href: isFirst ? toMember : href, "data-key": one.id }, title)), isFirst && h("span.hint", visitDate(one.date)), isFirst && !one.latest && h("span.chip", "Earlier visit"), reviewChip(one.status)),
          h("div.actions", isFirst && h("a.button.quiet", { href: toMember, "aria-label": `${isDescribed ? "Edit" : "Describe"} ${member}`, "data-key": toMember }, isDescribed ? "Edit" : "Describe"), ids.length > 0 && button("Select", () => selection.set(ids, !ids.every((id) => selection.ids.has(id))), { kind: "quiet", "aria-label": `Select the pictures of ${title}`, "data-key": `select ${one.id}` }), h("a.button.plain", { href, "aria-label": `Review ${title}` }, "Review")),
          h("p", one.finding),
        ),
        tiles(one.pictures, "div.tiles.compact"),
      ];
    };
    const history = earlier.length > 0 && fold(plural(earlier.length, "earlier visit"), earlier.map((one) => visit(one, visitDate(one.date))), this.#opened, `earlier ${latest.id}`);
    return h("article.card.stack.member-card", { "aria-label": member }, visit(latest, member), history);
  }
}

// One picture in the gallery.

export const photo = ({ status, thumbnail }) =>
  h("div.photo", status === "ok" && thumbnail ? h("img", { src: thumbnail, alt: "", loading: "lazy" }) : icon(status === "failed" ? "warning" : "picture"));

function pictureCard(picture, selection) {
  const { id, name, status, error, job, summary, display, governs, review } = picture;
  const marks = summary && [
    governs && h("span.chip.accent", "Governs"),
    h("span.hint", display.found),
    display.doubt && h("span.chip.caution", { title: capital(display.doubt) }, "Check overlay"),
    summary.corrections && h("span.chip", { title: summary.corrections }, "Corrected"),
    summary.label && h("span.chip.accent", { title: "Your label" }, summary.label),
    summary.disagrees && h("span.chip.caution", `Model says ${summary.damage_class}`),
    review && review !== "unreviewed" && reviewChip(review),
  ];
  const note = summary?.notes && h("p.hint.note", { title: summary.notes }, summary.notes);
  const body = job
    ? progress(job.stage, job.progress)
    : status !== "ok"
      ? [h("div.marks", grade({ text: "Failed", look: "failed" })), h("p.field-error", error)]
      : [h("div.marks", grade(display.badge), marks), display.refused && h("p.field-error", `Not changed. ${display.refused}`), facts(display.facts.map(withRange)), note];
  const onclick = (event) => selection.takesClick(id, event) && event.preventDefault();
  return h(
    "div.selectable",
    { "data-picture": id },
    h("a.tile", { href: `#/pictures/${id}`, "data-key": id, onclick }, photo(picture), h("div.tile-text", h("h3", { title: name }, name), body)),
    h("label.tick", h("input", { type: "checkbox", "aria-label": `Select ${name}`, "data-key": `select ${id}`, onclick: (event) => selection.toggle(id, event) })),
  );
}

/** The interval is set in smaller type. */
const withRange = ([term, value, range]) => [term, [value, " ", range && h("small", range)]];
