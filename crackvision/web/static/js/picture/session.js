// One open picture: what the server holds for it, what is selected, and the changes that are on their way.

import { follow, get, send, upload } from "../api.js";
import { flush } from "../typing.js";
import { units } from "../units.js";
import { rectangle } from "../viewer/geometry.js";

export const NO_SCALE = { mm_per_px: null, scale: null, marker_size_mm: null, face: null, ruler: null, distance_mm: null, edges: null };

export const isDefect = (item) => "outline" in item;
/** As the reports label a spall, a bar or a drawn area. */
export const defectTag = ({ kind, id }) => `${{ spalling: "S", exposed_bars: "B" }[kind] ?? "A"}${id}`;
const keyOf = (item) => (isDefect(item) ? defectTag(item) : item.id);

/** Events: "loaded" (other content), "changed" (by the user), "selected" (`selection`), "busy" (`job`). */
export class Session extends EventTarget {
  picture = null;
  job = null;
  #chosen = new Set();
  #prepared = false;
  #turn = Promise.resolve();

  constructor(id) {
    super();
    this.path = `/pictures/${id}`;
  }

  get result() {
    return this.picture.result;
  }

  get settings() {
    return this.result.provenance.settings;
  }

  /** The analysed region as a polygon. Two points are opposite corners of a box. */
  get outline() {
    const { roi } = this.settings;
    return roi?.length === 2 ? rectangle(...roi) : roi;
  }

  /** The spalls, the bars and the drawn areas. */
  get defects() {
    return [...this.result.defects, ...this.result.areas];
  }

  /** The selected cracks and defects. They keep their numbers through corrections, and so stay selected. */
  get selection() {
    return [...this.result.cracks, ...this.defects].filter((item) => this.isSelected(item));
  }

  get selectedCracks() {
    return this.result.cracks.filter((crack) => this.isSelected(crack));
  }

  on(type, listener) {
    this.addEventListener(type, listener);
  }

  async load() {
    const picture = await get(this.path, { units: units() });
    if (this.picture?.result && !picture.result) {
      if (picture.job) return this.wait(picture.job); // its files are being replaced
      throw new Error(picture.error);
    }
    this.picture = picture;
    this.dispatchEvent(new Event("loaded"));
  }

  isSelected(item) {
    return this.#chosen.has(keyOf(item));
  }

  select(...items) {
    this.#chosen = new Set(items.filter(Boolean).map(keyOf));
    if (this.#chosen.size) this.prepare();
    this.dispatchEvent(new Event("selected"));
  }

  toggle(item) {
    const others = this.selection.filter((other) => keyOf(other) !== keyOf(item));
    this.select(...others, !this.isSelected(item) && item);
  }

  /** A correction is likely, so the server loads the picture while the user is still aiming. */
  prepare() {
    if (!this.#prepared && this.picture.editable) send("POST", `${this.path}/prepare`).catch(() => {});
    this.#prepared = true;
  }

  /** Change some settings, as one step to undo. `changes` may be a function of the settings as they are when its turn comes. */
  change(changes) {
    return this.#step(() => {
      const values = typeof changes === "function" ? changes(this.settings) : changes;
      return send("PATCH", `${this.path}/settings?units=${units()}`, values, { "If-Match": this.picture.revision });
    });
  }

  correct(...corrections) {
    return this.change(({ edits }) => ({ edits: [...edits, ...corrections] }));
  }

  /** `fields` hold a file as `image`, or the id of another picture as `source`. Those of one `group` are undone together. */
  addCloseUp(fields) {
    return this.#step(() => upload(`${this.path}/close-ups`, fields, (progress) => this.#setJob({ stage: "Sending the close-up", progress })));
  }

  /** `way` is "undo" or "redo". The server keeps the steps, so they outlast a reload and a restart. */
  retrace(way) {
    return this.#inTurn(async () => {
      const step = this.picture.history[way];
      if (step) await this.#run(() => send("POST", `${this.path}/history/${way}`, { number: step.number }), `${way === "undo" ? "Undone" : "Redone"}: ${step.name}.`);
    });
  }

  dismiss(key, dismissed) {
    return this.#inTurn(async () => {
      await send(dismissed ? "PUT" : "DELETE", `${this.path}/dismissed/${key}`);
      await this.load();
    });
  }

  /** A note or a label was saved. Its revision holds here only if nothing else has changed since this page was loaded. */
  noted({ revision, revised, history, notes, label }) {
    if (revised !== this.picture.revision) return this.catchUp();
    Object.assign(this.picture, { revision, history, notes, label });
    this.dispatchEvent(new Event("busy"));
  }

  async wait(job) {
    try {
      await follow(job, (state) => this.#setJob(state));
      await this.load();
    } finally {
      this.#setJob(null);
    }
  }

  /** The picture has been changed from elsewhere. */
  async catchUp() {
    await this.load();
    if (this.picture.job) await this.wait(this.picture.job);
  }

  /** Typed text goes first, since it changes the revision. */
  #inTurn(work) {
    const outcome = this.#turn.then(flush).then(work).finally(() => this.#setJob(null));
    this.#turn = outcome.catch(() => {});
    return outcome;
  }

  #step(submit) {
    return this.#inTurn(() => this.#run(submit, "Updated:"));
  }

  /** `submit` asks for a change, and gives its job, or nothing if no analysis is needed. `lead` says what was done. */
  async #run(submit, lead) {
    this.#setJob({ stage: "Updating" });
    try {
      const job = await submit();
      await (job ? this.wait(job) : this.load());
    } catch (error) {
      if (error.status === 412) await this.catchUp();
      throw error;
    }
    this.dispatchEvent(new CustomEvent("changed", { detail: lead }));
  }

  #setJob(job) {
    this.job = job;
    this.dispatchEvent(new Event("busy"));
  }
}
