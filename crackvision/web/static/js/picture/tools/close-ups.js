// A picture's close-ups: add them, see where they lie, and place by point pairs one that could not be placed.

import { get } from "../../api.js";
import { photo } from "../../gallery/cards.js";
import { offerDrop, pictureTypes } from "../../gallery/uploads.js";
import { button, fileButton, iconButton, link, notice } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { formDialog } from "../../ui/fields.js";
import { reportError } from "../../ui/messages.js";
import { significant } from "../../units.js";
import { bounds, rounded } from "../../viewer/geometry.js";
import { Viewer } from "../../viewer/viewer.js";
import { closeUpTiles } from "../picture-viewer.js";
import { toolForm } from "./form.js";

const LEAST_PAIRS = 2;
const MOST_OFFERED = 300;
const NUMBERS = Array.from({ length: 12 }, (_, index) => String(index + 1));

/** Adds files, or pictures of the gallery, as one step to undo. One that is refused does not hold up the others. */
function addCloseUps(session, sources) {
  const group = `close-ups ${Date.now()}`;
  return Promise.all(sources.map((fields) => session.addCloseUp({ ...fields, group }).catch(reportError)));
}

const addFiles = (session, files) => addCloseUps(session, files.map((image) => ({ image })));

export function closeUps(context) {
  const { session, viewer } = context;
  const holder = h("div.stack");
  let placing = false;
  function showList() {
    placing = false;
    viewer.sketch.begin({ most: 0 });
    fill(holder, list(context, showPairs));
  }
  function showPairs(index) {
    placing = true;
    fill(holder, pairForm({ ...context, done: showList }, index));
  }
  session.addEventListener("loaded", () => placing || showList(), { signal: context.signal });
  offerDrop(context.element, "Drop close-ups here to place them on this picture", (files) => addFiles(session, files), context.signal);
  showList();
  return { content: holder, pick: (point) => viewer.sketch.add(point) };
}

function list({ session, viewer, server, done }, showPairs) {
  const { close_ups: known, wanted_close_up: wanted } = session.result;
  const without = (index) => ({ close_ups: files }) => ({ close_ups: files.toSpliced(index, 1) });
  const item = ({ name, status, reason, corners, magnification, width_px: width }, index) =>
    h(
      "li",
      h(
        "div.choice",
        h("strong", `C${index + 1} ${name}`),
        status === "placed" ? h("small", `Placed, ${significant(magnification, 2)} times finer`) : h("p.field-error", reason),
        h(
          "div.actions.flush",
          corners && button("Show", () => viewer.camera.frame(bounds(corners)), { kind: "quiet", "data-key": `show ${index}` }),
          width && button("Place by points", () => showPairs(index), { kind: "quiet", "data-key": `place ${index}` }),
        ),
      ),
      iconButton(`Remove ${name}`, "trash", () => session.change(without(index))),
    );
  return [
    h("p", "A close-up gives true widths where this picture is too coarse. Drop close-ups on the picture: each finds its place, and takes its scale from there."),
    wanted && notice("warning", wantedText(wanted), " ", link("Show the place", () => viewer.camera.closeIn(wanted.point))),
    known.length > 0 && h("ul.rows", { "aria-label": "Close-ups" }, known.map(item)),
    h("div.actions", fileButton("Add close-ups", (files) => addFiles(session, files), { accept: pictureTypes(server), multiple: true, glyph: "upload", kind: "primary" }), button("From the gallery", () => fromGallery(session)), button("Done", done)),
  ];
}

/** The member's other pictures come first. One that is chosen leaves the gallery, or it would be counted twice. */
async function fromGallery(session) {
  const { id: own, display } = session.picture;
  const { pictures } = await get("/pictures", { limit: 1e9 });
  const isSibling = ({ id }) => display.siblings.includes(id);
  const others = pictures.filter(({ id, status }) => id !== own && status === "ok");
  if (!others.length) throw new Error("The inspection has no other picture.");
  others.sort((a, b) => isSibling(b) - isSibling(a) || a.name.localeCompare(b.name, undefined, { numeric: true }));
  const option = (picture) => h("label", { title: picture.name }, h("input", { type: "checkbox", value: picture.id, "aria-label": picture.name }), photo(picture), h("small", picture.name));
  const picks = h("div.picks", others.slice(0, MOST_OFFERED).map(option));
  const note = h("p.hint", "Each leaves the gallery and takes its readings and notes along. It comes back if you remove the close-up.");
  if (!(await formDialog("Which are close-ups of this picture?", { content: [picks, note], submit: "Place them", action: async () => {} }))) return;
  await addCloseUps(session, [...picks.querySelectorAll(":checked")].map(({ value }) => ({ source: value, move: true })));
}

const wantedText = ({ magnification }) => `The governing width is too fine for this picture. Take a close-up of the dashed box, about ${Math.round(magnification)} times closer.`;

function pairForm(context, index) {
  const { session, viewer, server } = context;
  const { name, width_px: width, height_px: height } = session.result.close_ups[index];
  const { pairs } = session.settings.close_ups[index];
  const own = new Viewer({
    label: "Close-up",
    size: [width, height],
    tilePx: server.tile_px,
    tileAddress: closeUpTiles(session, index, { v: session.picture.display.close_ups[index].key }),
    onPick: (point) => own.sketch.add(point),
  });
  [own, viewer].forEach(({ sketch }, side) => sketch.begin({ points: pairs.map((pair) => pair[side]), names: NUMBERS, joined: false }));
  const withPairs = (given) => ({ close_ups: files }) => ({ close_ups: files.with(index, { ...files[index], pairs: given }) });
  const takeBack = () => (own.sketch.points.length > viewer.sketch.points.length ? own : viewer).sketch.dropLast();
  return toolForm(context, {
    help: `Click a spot in ${name} below, and the same spot in the overview. Give ${LEAST_PAIRS} or more pairs, far apart; 4 if it was taken at an angle.`,
    more: h("div.inset", own.element),
    submit: "Place",
    extra: [
      button("Take back a point", takeBack, { kind: "quiet" }),
      pairs.length > 0 && button("Forget the points", () => session.change(withPairs([])).then(context.done), { kind: "quiet" }),
    ],
    action() {
      const [here, there] = [own, viewer].map(({ sketch }) => rounded(sketch.points));
      if (here.length !== there.length || here.length < LEAST_PAIRS) {
        throw new Error(`The close-up has ${here.length} points and the overview ${there.length}. Give both the same number, at least ${LEAST_PAIRS}.`);
      }
      return session.change(withPairs(here.map((point, at) => [point, there[at]])));
    },
  });
}
