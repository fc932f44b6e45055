// The viewer with its toolbar, and the sheet that the chosen tool puts in the side panel.

import { button, iconButton, progress } from "../ui/controls.js";
import { fill, h, isTyping } from "../ui/dom.js";
import { reportError } from "../ui/messages.js";
import { capital } from "../units.js";
import { bounds, rectangle } from "../viewer/geometry.js";
import { IGNORED_BECAUSE, removeSelection, restoration } from "./corrections.js";
import { itemsIn, promptAt, thingAt } from "./picking.js";
import { pictureViewer } from "./picture-viewer.js";
import { defectTag, isDefect } from "./session.js";
import { closeUps } from "./tools/close-ups.js";
import { defect, gauge, outline, trace } from "./tools/drawing.js";
import { edit } from "./tools/edit.js";
import { scale } from "./tools/scale.js";

/** `keys` maps each key that takes up the tool to the option that it starts with. */
const TOOLS = {
  scale: { label: "Scale", title: "Set the scale", keys: { s: undefined }, start: scale },
  outline: { label: "Outline", title: "Outline the member", keys: { o: undefined }, start: outline },
  trace: { label: "Trace", title: "Trace a missed crack", keys: { t: undefined }, start: trace },
  edit: { label: "Edit", title: "Erase, move, split or join cracks", keys: { e: "erase", m: "move", x: "split", j: "join" }, start: edit },
  gauge: { label: "Gauge", title: "Enter a gauge reading", keys: { g: undefined }, start: gauge },
  defect: { label: "Defect", title: "Draw a defect", keys: { d: undefined }, start: defect },
  closeUp: { label: "Close-up", title: "Close-ups of this picture", keys: { c: undefined }, start: closeUps },
};

const OUTCOME_MS = 5000;

export class Workbench {
  sheet = h("section.tool-sheet.stack", { hidden: true });
  #tool = null;
  #puttingDown = new AbortController();
  #probe = null;
  #highlighted = null;
  #outcome = null;
  #status = h("div.viewer-status", { role: "status" });

  /** `onPrompt` hears of a click on the ring of a prompt. */
  constructor(session, server, onPrompt) {
    Object.assign(this, { session, server, onPrompt });
    const shown = pictureViewer(session, server, {
      paint: (pen) => this.#paint(pen),
      onPick: (point, event) => (this.#tool ? this.#tool.pick(point) : this.#pick(point, event)),
      onGrab: (point, event) => (this.#tool ? this.#tool.grab?.(point) : event.shiftKey && this.#selectionBox()),
      hintAt: (point) => !this.#tool && this.#hintAt(point),
      caption: this.#status,
    });
    Object.assign(this, shown);
    this.element = h("section.workbench", { "aria-label": "Picture" }, this.#toolbar(), this.viewer.element);
    for (const type of ["loaded", "selected", "busy"]) session.on(type, () => this.#update());
    session.on("changed", ({ detail }) => this.#tellOutcome(detail));
    this.use(null);
  }

  #toolbar() {
    const { editable } = this.session.picture;
    const tool = ([name, { label, title, keys }]) => [
      name,
      button(label, () => this.use(name), { kind: "tool", glyph: name, title: `${title} (${Object.keys(keys).join(", ").toUpperCase()})`, disabled: !editable }),
    ];
    const select = button("Select", () => this.use(null), { kind: "tool", glyph: "select", title: "Select a crack or a defect; several with Shift (Esc)" });
    this.buttons = new Map([[null, select], ...Object.entries(TOOLS).map(tool)]);
    this.undo = iconButton("Undo", "undo", () => this.session.retrace("undo"));
    this.redo = iconButton("Redo", "redo", () => this.session.retrace("redo"));
    return h("div.toolbar", { role: "group", "aria-label": "Tools" }, [...this.buttons.values()], h("div.history", this.undo, this.redo));
  }

  /** Take up the tool of that name; null goes back to selecting. */
  use(name, option) {
    const { session, viewer, server } = this;
    const hadFocus = this.sheet.contains(document.activeElement);
    this.#puttingDown.abort();
    this.#puttingDown = new AbortController();
    viewer.sketch.begin();
    const tool = name && TOOLS[name].start({ session, viewer, server, element: this.element, signal: this.#puttingDown.signal, done: () => this.#finish(tool) }, option);
    this.#tool = tool;
    fill(this.sheet, tool && [h("h2", TOOLS[name].title), tool.content]).hidden = !tool;
    viewer.element.classList.toggle("placing", Boolean(tool));
    for (const [key, element] of this.buttons) element.setAttribute("aria-pressed", key === name);
    if (tool || hadFocus) viewer.focus();
    if (tool) {
      this.element.scrollIntoView(); // on a phone, this makes room for the sheet below
      session.prepare();
    }
    this.#update();
  }

  /** The user may have moved on to another tool while this one's change was on its way. */
  #finish(tool) {
    if (this.#tool === tool) this.use(null);
  }

  /** What is hidden cannot be picked. */
  #thingAt(point) {
    if (!this.overlay.visible) return {};
    const prompt = promptAt(this, point);
    return prompt ? { prompt } : thingAt(this, point);
  }

  #pick(point, { shiftKey, ctrlKey, metaKey }) {
    const { item, ignored, prompt } = this.#thingAt(point);
    if (prompt) return this.onPrompt(prompt);
    if (shiftKey || ctrlKey || metaKey) return item && this.session.toggle(item);
    if (ignored && this.session.picture.editable) this.session.correct(restoration(ignored)).catch(reportError);
    this.session.select(item);
  }

  #hintAt(point) {
    const { item, ignored, prompt } = this.#thingAt(point);
    if (prompt) return prompt.text;
    if (ignored) return `${IGNORED_BECAUSE[ignored.reason]}. Click to count it as a crack.`;
    return item && (isDefect(item) ? defectTag(item) : `Crack ${item.id}`);
  }

  #selectionBox() {
    const { session } = this;
    const corners = (points) => rectangle(points[0], points.at(-1));
    return {
      draw: (pen, points) => pen.line(corners(points), "#fff", { width: 1, closed: true, dash: [5, 4] }),
      finish: (points) => session.select(...session.selection, ...itemsIn(session, corners(points))),
    };
  }

  /** Select a crack or a defect, and bring it into view. */
  show(item) {
    if (!item) return;
    this.session.select(item);
    this.reveal(item.points ?? item.outline);
  }

  reveal(points) {
    this.element.scrollIntoView({ block: "nearest" });
    this.viewer.camera.reveal(bounds(points));
  }

  /** Make one line stand out, or none. */
  highlight(points) {
    this.#highlighted = points;
    this.viewer.redraw();
  }

  closeIn(point) {
    this.element.scrollIntoView({ block: "nearest" });
    this.viewer.camera.closeIn(point);
  }

  /** Ring one point of the picture, or none. */
  probe(point) {
    this.#probe = point;
    this.viewer.redraw();
  }

  onKey(event) {
    if (document.querySelector("dialog[open]")) return;
    const action = event.key === "Escape" ? () => this.#escape() : !isTyping(event) && this.#shortcut(event);
    if (!action) return;
    event.preventDefault();
    Promise.resolve(action()).catch(reportError);
  }

  #shortcut({ key, ctrlKey, metaKey, altKey, shiftKey, repeat, target }) {
    const { session } = this;
    const letter = key.toLowerCase();
    if (altKey || repeat) return null;
    if (letter === "h" && !ctrlKey && !metaKey) return this.toggleOverlay;
    if (!session.picture.editable) return null;
    if (ctrlKey || metaKey) return { z: () => session.retrace(shiftKey ? "redo" : "undo"), y: () => session.retrace("redo"), a: () => session.select(...session.result.cracks) }[letter];
    if (key === "Delete" || key === "Backspace") {
      if (this.#tool) return () => this.viewer.sketch.dropLast();
      return session.selection.length > 0 && (() => removeSelection(session));
    }
    if (key === "Enter" && this.#tool && this.viewer.element.contains(target)) return () => this.sheet.querySelector("form")?.requestSubmit();
    const name = Object.keys(TOOLS).find((candidate) => Object.hasOwn(TOOLS[candidate].keys, letter));
    return name && (() => this.use(name, TOOLS[name].keys[letter]));
  }

  #escape() {
    if (this.#tool) this.use(null);
    else this.session.select();
  }

  #paint(pen) {
    this.#tool?.paint?.(pen);
    if (this.#highlighted) pen.line(this.#highlighted, "#fff", { width: 4 });
    if (this.#probe) pen.ring(this.#probe, "#fff", 11);
  }

  /** Say what a change has led to, whichever tab is showing. */
  #tellOutcome(lead) {
    const outcome = h("p", `${lead} ${capital(this.session.picture.display.finding)}`);
    this.#outcome = outcome;
    this.#update();
    setTimeout(() => {
      if (this.#outcome === outcome) this.#outcome = null;
      outcome.remove();
    }, OUTCOME_MS);
  }

  #update() {
    const { job, picture } = this.session;
    for (const [way, control] of Object.entries({ undo: this.undo, redo: this.redo })) {
      const step = picture.history[way];
      control.disabled = !step || !picture.editable;
      control.title = capital(way) + (step ? `: ${step.name}` : "");
    }
    fill(this.#status, job ? progress(job.stage, job.progress) : this.#outcome);
    this.#highlighted = null;
    this.probe(null);
  }
}
