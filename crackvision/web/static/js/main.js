// Starts the page and shows the view that the address names.
//
// A view is a function of `{ signal, id, place }` that returns its element; `signal` aborts when the user leaves it.

import { about, ApiError } from "./api.js";
import { calculator } from "./calculator.js";
import { gallery } from "./gallery/gallery.js";
import { acceptDrops } from "./gallery/uploads.js";
import { showHelp } from "./help.js";
import { member } from "./member/member.js";
import { picture } from "./picture/picture.js";
import { report } from "./report.js";
import { structure } from "./structure/structure.js";
import { resumeTyping } from "./typing.js";
import { button, iconButton, learnBadges, notice, segmented } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { initUnits, setUnits, units } from "./units.js";
import { maps } from "./visit/maps.js";
import { visit } from "./visit/visit.js";

const main = document.querySelector("main");
let leaving = new AbortController();

/** The views at `#/section`, each with its link in the masthead, and those at `#/section/id`. */
const SECTIONS = new Map(Object.entries({ calculator, report }));
const RECORDS = new Map(Object.entries({ pictures: picture, visits: visit, maps, members: member, structures: structure }));

function route() {
  const [, section, id, point] = location.hash.split("/");
  if (SECTIONS.has(section)) return { view: SECTIONS.get(section), link: `to-${section}` };
  return { view: (id && RECORDS.get(section)) || gallery, link: "to-gallery", id: encodeURIComponent(id), place: point?.split(",").map(Number) ?? null };
}

async function show() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const { view, link, ...address } = route();
  for (const other of document.querySelectorAll("dialog")) other.close();
  for (const anchor of document.querySelectorAll(".masthead nav a")) anchor.ariaCurrent = anchor.id === link ? "page" : null;
  const element = await view({ signal, ...address }).catch(failure);
  if (signal.aborted) return;
  fill(main, element);
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
}

function failure(error) {
  if (!(error instanceof ApiError)) window.reportError(error);
  const choices = [h("a.button.primary", { href: "#/" }, "Back to the inspection"), button("Try again", () => location.reload())];
  return h("div.page.stack", notice("warning", error.message), h("div.actions", choices));
}

try {
  const server = await about();
  initUnits(server.units);
  learnBadges(server.display.badges);
  const unitChoice = segmented("Units", { si: "mm", us: "inch" }, units(), setUnits);
  fill(document.getElementById("everywhere"), unitChoice, iconButton("Help", "help", () => showHelp(server)));
  acceptDrops();
  await resumeTyping(server.id);
  addEventListener("hashchange", show);
  await show();
} catch (error) {
  fill(main, failure(error));
}
