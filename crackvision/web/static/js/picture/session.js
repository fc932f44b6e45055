// One open picture: what the server holds for it, what is selected, and the changes that can be undone.

import { follow, get, send, upload } from "../api.js";
import { units } from "../units.js";
import { rectangle } from "../viewer/geometry.js";

export const NO_SCALE = { mm_per_px: null, scale: null, marker_size_mm: null, face: null };

export const isDefect = (item) => "outline" in item;
const keyOf = (item) => `${isDefect(item) ? "defect" : "crack"} ${item.id}`;

/** Events: "loaded" (other content), "changed" (by the user), "selected" (`selection`), "busy" (`job`). */
export class Session extends EventTarget {
  picture = null;
  job = null;
  #chosen = new Set();
  #prepared = false;
  #undo = [];
  #redo = [];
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

  /** The selected cracks and defects. They keep their numbers through corrections, and so stay selected. */
  get selection() {
    return [...this.result.cracks, ...this.result.defects].filter((item) => this.isSelected(item));
  }

  get selectedCracks() {
    return this.result.cracks.filter((crack) => this.isSelected(crack));
  }

  get canUndo() {
    return this.#undo.length > 0 || this.settings.edits.length > 0;
  }

  get canRedo() {
    return this.#redo.length > 0;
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

  /** Change some settings. `changes` may be a function of the settings as they are when its turn comes. */
  change(changes) {
    return this.#step(() => this.#apply(typeof changes === "function" ? changes(this.settings) : changes));
  }

  /** Several corrections are one step to undo. */
  correct(...corrections) {
    return this.change(({ edits }) => ({ edits: [...edits, ...corrections] }));
  }

  /** `fields` hold a file as `image`, or the id of another picture as `source`. */
  addCloseUp(fields) {
    const submit = () => upload(`${this.path}/close-ups`, fields, (progress) => this.#setJob({ stage: "Sending the close-up", progress }));
    return this.#step(() => this.#run(["close_ups"], submit));
  }

  /** Corrections are stored, so even those of an earlier visit can be undone. */
  undo() {
    return this.#inTurn(async () => {
      if (!this.canUndo) return;
      this.#redo.push(await this.#apply(this.#undo.at(-1) ?? { edits: this.settings.edits.slice(0, -1) }));
      this.#undo.pop();
    });
  }

  redo() {
    return this.#inTurn(async () => {
      if (!this.canRedo) return;
      this.#undo.push(await this.#apply(this.#redo.at(-1)));
      this.#redo.pop();
    });
  }

  async annotate(remarks) {
    Object.assign(this.picture, await send("PATCH", this.path, remarks));
  }

  async wait(job) {
    try {
      await follow(job, (state) => this.#setJob(state));
      await this.load();
    } finally {
      this.#setJob(null);
    }
  }

  #inTurn(work) {
    const outcome = this.#turn.then(work).finally(() => this.#setJob(null));
    this.#turn = outcome.catch(() => {});
    return outcome;
  }

  /** `work` returns the changes that would take it back. */
  #step(work) {
    return this.#inTurn(async () => {
      this.#undo.push(await work());
      this.#redo = [];
    });
  }

  #apply(changes) {
    return this.#run(Object.keys(changes), () => send("PATCH", `${this.path}/settings`, changes, { "If-Match": this.picture.revision }));
  }

  /** `submit` starts a job that changes the settings named in `keys`. Returns the changes that would take it back. */
  async #run(keys, submit) {
    const reverse = Object.fromEntries(keys.map((key) => [key, this.settings[key]]));
    this.#setJob({ stage: "Updating" });
    try {
      await this.wait(await submit());
    } catch (error) {
      if (error.status === 412) await this.catchUp();
      throw error;
    }
    this.dispatchEvent(new Event("changed"));
    return reverse;
  }

  /** The picture has been changed from elsewhere; undoing our own steps would wipe that out. */
  async catchUp() {
    [this.#undo, this.#redo] = [[], []];
    await this.load();
    if (this.picture.job) await this.wait(this.picture.job);
  }

  #setJob(job) {
    this.job = job;
    this.dispatchEvent(new Event("busy"));
  }
}
