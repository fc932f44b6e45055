// The view of one picture: its heading, the workbench, and the panel of findings, cracks, defects, member and details.

import { about, download, send, url } from "../api.js";
import { addButton, preview } from "../gallery/uploads.js";
import { assignMember } from "../member/assign.js";
import { flush } from "../typing.js";
import { button, iconButton, menu, notice, pager, progress, tabs } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { confirmed, reportError, toast } from "../ui/messages.js";
import { units } from "../units.js";
import { cracksTab } from "./cracks-tab.js";
import { defectsTab } from "./defects-tab.js";
import { detailsTab } from "./details-tab.js";
import { findingsTab } from "./findings-tab.js";
import { memberTab } from "./member-tab.js";
import { isDefect, Session } from "./session.js";
import { Workbench } from "./workbench.js";

let lastTab; // kept while the user steps from picture to picture, as when labelling them

/** `point` is a place in the picture to open at. */
export async function picture({ id, signal, place: point }) {
  signal.addEventListener("abort", () => location.hash.startsWith("#/pictures/") || (lastTab = undefined));
  const [session, server] = [new Session(id), await about()];
  await session.load();
  document.title = `${session.picture.name} · crackvision`;
  const head = h("header.picture-head");
  const element = h("div.picture");
  let place = null; // as it was on opening: a correction changes the rank, and Next would lead back to finished pictures
  const showHead = () => refill(head, heading(session, server, (place ??= session.picture.place)));
  session.on("loaded", showHead);
  showHead();

  const [waiting, stage] = [h("div.waiting.stack"), h("div", { role: "status" })];
  function showState() {
    const { job, result, error } = session.picture;
    if (signal.aborted) return;
    if (job) watch(job);
    else if (result) fill(element, head, workspace(session, server, signal, point));
    else fill(element, head, fill(waiting, notice("warning", error), h("div.actions", button("Try again", retry, { kind: "primary" }))));
  }
  async function retry() {
    watch(await send("PATCH", `${session.path}/settings`, {}));
  }
  function watch(job) {
    const glimpse = preview.id === id && h("img", { src: preview.source, alt: "", onerror: ({ target }) => target.remove() });
    fill(element, head, fill(waiting, glimpse, fill(stage, progress(job.stage, job.progress))));
    session
      .wait(job)
      .catch(() => session.load()) // the picture holds the reason
      .then(showState, reportError);
  }
  session.on("busy", () => stage.isConnected && session.job && fill(stage, progress(session.job.stage, session.job.progress)));
  showState();
  return element;
}

function workspace(session, server, signal, point) {
  const workbench = new Workbench(session, server, ({ key }) => {
    panels.show("Findings");
    document.querySelector(`[data-prompt="${key}"]`)?.focus();
  });
  if (point) workbench.viewer.camera.closeIn(point);
  const go = {
    tool: (name, option) => workbench.use(name, option),
    place: (at) => workbench.closeIn(at),
    tab: (name) => panels.enter(name),
    crack: (id) => workbench.show(session.result.cracks.find((crack) => crack.id === id)),
  };
  const panels = tabs("About this picture", {
    Findings: findingsTab(session, server, go),
    Cracks: cracksTab(session, workbench),
    Defects: defectsTab(session, workbench),
    Member: memberTab(session, server, go, signal),
    Details: detailsTab(session),
  }, { first: lastTab, onShow: (name) => (lastTab = name) });
  session.on("selected", () => session.selection.length > 0 && panels.show(session.selection.every(isDefect) ? "Defects" : "Cracks"));
  signal.addEventListener("abort", () => workbench.use(null));
  addEventListener("keydown", (event) => workbench.onKey(event), { signal });
  addEventListener("unitschange", () => session.load().catch(reportError), { signal });
  return [workbench.element, h("aside.side", { "aria-label": "Results" }, workbench.sheet, panels.elements)];
}

function heading(session, server, place) {
  const { name, result, member, visit } = session.picture;
  const assign = async () => (await assignMember([session.picture.id], server)) && session.catchUp();
  const stem = name.split("/").at(-1).replace(/\.[^.]*$/, "");
  const offer = ({ file, label, hint }) => ({
    label,
    hint,
    action: () => flush().then(() => download(url(`${session.path}/files/${file}`, { units: units() }), `${stem}-${file}`)),
  });
  return [
    h("a.button.bare", { href: "#/", "aria-label": "Back to the inspection", title: "Back to the inspection" }, icon("grid")),
    h("div.titles", member && h("a", { href: `#/visits/${visit}` }, member), h("h1", { title: name }, name)),
    pager("picture", "pictures", place),
    addButton(server),
    result && iconButton("Choose its member", "member", assign),
    iconButton("Delete this picture", "trash", () => remove(session)),
    visit && h("a.button.plain.roomy", { href: `#/visits/${visit}`, "aria-label": "Review" }, icon("check"), h("span", "Review")),
    result && menu("Download", "download", server.display.picture_files.map(offer)),
  ];
}

async function remove(session) {
  const { name, uploaded } = session.picture;
  const loss = uploaded ? "The uploaded photograph, its results and your corrections are deleted." : "Its results and your corrections are deleted. The photograph itself stays where it is.";
  if (!(await confirmed(`Delete ${name}?`, loss, "Delete"))) return;
  await send("DELETE", session.path);
  toast(`Deleted ${name}.`);
  location.hash = "#/";
}
