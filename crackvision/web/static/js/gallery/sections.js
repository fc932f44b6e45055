// The gallery's content: the pictures of no member, and then each structure's members with their visits.

import { button, fold, grade } from "../ui/controls.js";
import { h, refill } from "../ui/dom.js";
import { plural } from "../units.js";
import { reviewChip, visitDate } from "../visit/status.js";
import { pictureCard } from "./card.js";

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
    refill(this.element, this.#loose(loose, members.found > 0, tiles), this.#structures(members, tiles, selection));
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
      return h("section.stack", h("header.section-head", h("h2", name || "Members")), members.map((member) => this.#member(member, tiles, selection)));
    };
    return [names.map(section), this.#more("members", list.length, found)];
  }

  #member({ member, visits: [latest, ...earlier] }, tiles, selection) {
    const visit = (one, title) => {
      const ids = one.pictures.map(({ id }) => id);
      const href = `#/visits/${one.id}`;
      return [
        h(
          "header.visit-head",
          h("div.marks", grade(one.badge), h("h3", h("a", { href, "data-key": one.id }, title)), h("span.hint", title === member && visitDate(one.date)), reviewChip(one.status)),
          h("div.actions", button("Select", () => selection.set(ids, !ids.every((id) => selection.ids.has(id))), { kind: "quiet", "aria-label": `Select the pictures of ${title}`, "data-key": `select ${one.id}` }), h("a.button.plain", { href, "aria-label": `Review ${title}` }, "Review")),
          h("p", one.finding),
        ),
        tiles(one.pictures, "div.tiles.compact"),
      ];
    };
    const history = earlier.length > 0 && fold(plural(earlier.length, "earlier visit"), earlier.map((one) => visit(one, visitDate(one.date))), this.#opened, `earlier ${latest.id}`);
    return h("article.card.stack.member-card", { "aria-label": member }, visit(latest, member), history);
  }
}
