// The pictures that are ticked in the gallery.

/** Event: "changed". */
export class Selection extends EventTarget {
  ids = new Set();
  #anchor = null;

  /** `holder` is the element whose cards it marks. */
  constructor(holder) {
    super();
    this.holder = holder;
  }

  get #cards() {
    return [...this.holder.querySelectorAll("[data-picture]")];
  }

  /** With Shift, everything from the picture that was ticked last is ticked too. */
  toggle(id, { shiftKey }) {
    const shown = this.#cards.filter((card) => card.offsetParent).map((card) => card.dataset.picture);
    const [from, to] = [shown.indexOf(this.#anchor), shown.indexOf(id)].sort((a, b) => a - b);
    this.#anchor = id;
    if (shiftKey && from >= 0 && this.ids.size) this.set(shown.slice(from, to + 1), true);
    else this.set([id], !this.ids.has(id));
  }

  /** While any picture is ticked, a click on a card ticks it instead of opening it. */
  takesClick(id, event) {
    const takes = this.ids.size > 0 || event.shiftKey;
    if (takes) this.toggle(id, event);
    return takes;
  }

  set(ids, ticked) {
    for (const id of ids) this.ids[ticked ? "add" : "delete"](id);
    this.mark();
    this.dispatchEvent(new Event("changed"));
  }

  clear() {
    this.set([...this.ids], false);
  }

  mark() {
    for (const card of this.#cards) card.querySelector(".tick input").checked = this.ids.has(card.dataset.picture);
    this.holder.classList.toggle("selecting", this.ids.size > 0);
  }
}
