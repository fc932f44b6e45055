// @ts-check
// The faces of a visit: each one's map, which zooms and leads to the photographs, and the pictures that are on none.

import { about, download, url } from "../api.js";
import { live } from "../live.js";
import { button, iconButton, notice, progress } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { choiceField, formDialog, lengthField, textField } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { act } from "../undo.js";
import { inUnits, lengthUnit, plural, roundBelow, significant, units } from "../units.js";
import { bounds, encloses, project } from "../viewer/geometry.js";
import { Viewer } from "../viewer/viewer.js";
import { placeByPairs } from "./point-pairs.js";

const FOOTPRINT = "#4da3ff";
const SCALE_BAR_PX = 140;

/** @typedef {{ id: string, name: string, corners: number[][], homography: number[][], placed_by: string }} Placed */

/** @param {{ id: string, signal: AbortSignal }} route */
export async function maps({ id, signal }) {
  const [server, path] = [await about(), `/visits/${id}/faces`];
  const [head, stage, panel] = [h("header.picture-head"), h("div.stage"), h("div.panel.stack")];
  const record = live(path, show, signal);
  /** @type {{ number?: number, mark?: string, viewer?: Viewer }} */
  const shown = {};

  /** @param {any} visit */
  function show(visit) {
    const { faces, alone, display } = visit;
    const face = faces.find((/** @type {any} */ one) => one.number === shown.number) ?? faces[0];
    document.title = `Map of ${display.title} · crackvision`;
    const back = h("a.button.bare", { href: `#/visits/${id}`, "aria-label": "Back to the visit", title: "Back to the visit" }, icon("back"));
    refill(head, back, h("div.titles", h("h1", `Map of ${display.title}`, h("small", display.date))), record.steps);
    const working = display.busy && progress(display.job?.stage ?? "Joining the photographs into faces", display.job?.progress);
    if (display.busy && shown.viewer) return void refill(panel, working);

    const mark = JSON.stringify([face?.pictures, face?.display]);
    if (mark !== shown.mark) {
      shown.mark = mark;
      shown.viewer = face && mapViewer(face, url(`${path}/${face.number}/mosaic.jpg`, { v: Date.now() }));
      const nothing = working || notice("info", "No two photographs of this visit overlap. Let each share a third with its neighbour, or place them by point pairs.");
      fill(stage, shown.viewer?.element ?? h("div.waiting.stack", nothing));
    }
    const pictures = [...faces.flatMap((/** @type {any} */ one) => one.pictures), ...alone];
    const context = { path, revision: visit.revision, place: (/** @type {Placed} */ picture) => placeByPairs(picture, pictures, path, server) };
    const choose = (/** @type {string} */ number) => ((shown.number = Number(number)), show(visit));
    const names = faces.map((/** @type {any} */ one) => [one.number, one.name]);
    refill(
      panel,
      faces.length > 1 && choiceField("Face", names, face.number, { onChange: choose }).element,
      face && shown.viewer && facePanel(face, shown.viewer, context),
      alone.length > 0 && [h("h2", "Not on a map"), h("ul.rows", { "aria-label": "Not on a map" }, alone.map((/** @type {any} */ one) => aloneItem(one, context)))],
    );
  }
  await record.load();
  return h("div.picture.visit.maps", head, h("section.workbench", { "aria-label": "Map" }, stage), h("aside.side", { "aria-label": "Face" }, panel));
}

/**
 * The mosaic is small enough to be one tile.
 * @param {any} face
 * @param {string} address
 */
function mapViewer({ pictures, display }, address) {
  const under = (/** @type {[number, number]} */ point) => /** @type {Placed[]} */ (pictures).find(({ corners }) => encloses(corners, point));
  const key = [...display.bands, ...new Map(display.defects.map((/** @type {any} */ one) => [one.name, { label: one.name, colour: one.colour }])).values(), { label: "Photograph", colour: `repeating-linear-gradient(90deg, ${FOOTPRINT} 0 4px, transparent 4px 6px)` }];
  return new Viewer(
    /** @type {any} */ ({
      label: "Defect map",
      size: display.size,
      tilePx: Math.max(...display.size),
      tileAddress: () => address,
      caption: h("ul.map-key", { "aria-label": "Key" }, key.map(({ label, colour }) => h("li", h("i", { style: { background: colour } }), label))),
      hintAt: (/** @type {[number, number]} */ point) => under(point) && `Open ${under(point)?.name}`,
      onPick(/** @type {[number, number]} */ point) {
        const picture = under(point); // they come sharpest first
        if (picture) location.hash = `#/pictures/${picture.id}/${project(adjugate(picture.homography), point).map(Math.round).join()}`;
      },
      paint: (/** @type {any} */ pen) => paintMap(pen, pictures, display),
    }),
  );
}

/** The inverse of a homography, but for a factor that does not matter. @type {(matrix: number[][]) => any} */
function adjugate(matrix) {
  const at = (/** @type {number} */ row, /** @type {number} */ column) => matrix[row % 3][column % 3];
  return [0, 1, 2].map((i) => [0, 1, 2].map((j) => at(j + 1, i + 1) * at(j + 2, i + 2) - at(j + 1, i + 2) * at(j + 2, i + 1)));
}

/** @type {(pen: any, pictures: Placed[], display: any) => void} */
function paintMap(pen, pictures, { bands, defects, cracks, footprints, mm_per_px: mmPerPx }) {
  for (const { corners } of pictures) pen.stroke(pen.path(corners, true), FOOTPRINT, 1, [6, 4]);
  for (const { outline, colour } of defects) {
    pen.area(outline, colour, 0.2);
    pen.line(outline, colour, { closed: true, width: 1.5 });
  }
  for (const { paths } of bands) for (const points of paths) pen.edge(pen.path(points), 2);
  for (const { paths, colour } of bands) for (const points of paths) pen.stroke(pen.path(points), colour, 2);
  if (mmPerPx) {
    const length = roundBelow(inUnits((SCALE_BAR_PX / pen.camera.zoom) * mmPerPx));
    const ends = [0, (length / inUnits(mmPerPx)) * pen.camera.zoom].map((x) => pen.camera.toPicture([20 + x, 36]));
    pen.line(ends, "#fff", { width: 3 });
    pen.tag(ends[0], `${length} ${lengthUnit()}`);
  }
  for (const { label, outline } of defects) pen.tag(outline[0], label);
  for (const { label, point, width } of cracks.slice(0, 30 * pen.camera.nearness ** 2)) pen.tag(point, width ? `${label}: ${width}` : label);
  for (const { label, point } of footprints) pen.tag(point, label, { light: true });
}

/** @type {(face: any, viewer: Viewer, context: any) => any[]} */
function facePanel(face, viewer, context) {
  const { name, number, pictures, along_mm: along, display } = face;
  const address = (/** @type {string} */ file) => url(`${context.path}/${number}/${file}`, { units: units() });
  /** @type {(picture: Placed, index: number) => HTMLElement} */
  const item = (picture, index) =>
    h(
      "li",
      h(
        "div.choice",
        h("a", { href: `#/pictures/${picture.id}` }, `P${index + 1} ${picture.name.split("/").at(-1)}`),
        h(
          "div.actions.flush",
          button("Show", () => viewer.camera.frame(bounds(picture.corners)), { kind: "quiet" }),
          button("Place by points", () => context.place(picture), { kind: "quiet" }),
          picture.placed_by === "points" && button("Forget the points", () => setPlacing(context, picture, {}), { kind: "quiet" }),
        ),
      ),
      iconButton(`Take ${picture.name} out of the face`, "close", () => setPlacing(context, picture, { apart: true })),
    );
  /** @type {(cells: string[], point: number[]) => HTMLElement} */
  const row = ([label, ...cells], point) => h("tr", h("td", h("button.link", { type: "button", onclick: () => viewer.camera.closeIn(point) }, label)), cells.map((cell) => h("td", cell ?? "")));
  const found = [
    ...display.defects.map((/** @type {any} */ one) => row([one.label, one.name, "", one.area], one.outline[0])),
    ...display.cracks.map((/** @type {any} */ one) => row([one.label, "Crack", one.width, one.length], one.point)),
  ];
  return [
    h("h2", name),
    h("p", display.finding),
    h("p.hint", `${plural(pictures.length, "photograph")}. `, along !== null && `It starts ${significant(inUnits(along), 5)} ${lengthUnit()} along the member. `, "Click the map to open the photograph of that place."),
    display.messages.map((/** @type {string} */ text) => notice("warning", text)),
    h(
      "div.actions",
      button("Name and place", () => labelDialog(face, context), { glyph: "trace" }),
      button("DXF", () => download(address("map.dxf"), `${name}.dxf`), { glyph: "download" }),
      button("JPEG", () => download(address("map.jpg"), `${name}.jpg`), { glyph: "download" }),
    ),
    found.length > 0 && h("table.item-table.still", { "aria-label": "Cracks and defects" }, h("thead", h("tr", ["No.", "Kind", "Width", "Extent"].map((title) => h("th", { scope: "col" }, title)))), h("tbody", found)),
    h("h2", "Photographs"),
    h("ul.rows", { "aria-label": "Photographs of the face" }, pictures.map(item)),
  ];
}

/** @type {(context: any, picture: { id: string }, placing: object) => Promise<unknown>} */
const setPlacing = ({ path, revision }, picture, placing) => act("PUT", `${path}/pictures/${picture.id}`, placing, revision);

/** @type {(picture: any, context: any) => HTMLElement} */
const aloneItem = (picture, context) =>
  h(
    "li",
    h(
      "div.choice",
      h("a", { href: `#/pictures/${picture.id}` }, picture.name.split("/").at(-1)),
      h("small", picture.display),
      h(
        "div.actions.flush",
        picture.reason === "taken_out" && button("Put back", () => setPlacing(context, picture, {}), { kind: "quiet" }),
        button("Place by points", () => context.place(picture), { kind: "quiet" }),
      ),
    ),
  );

/** @type {(face: any, context: any) => Promise<unknown>} */
function labelDialog(face, { path, revision }) {
  const hint = "From the start of the member to the map's left edge, or to its lower edge on a column or a wall.";
  const fields = { name: textField("Name", face.name, { maxlength: 100 }), along_mm: lengthField("Place along the member", face.along_mm, hint) };
  const action = () => act("PUT", `${path}/${face.number}`, { name: fields.name.value, along_mm: fields.along_mm.value }, revision);
  return formDialog("Name and place the face", /** @type {any} */ ({ fields, content: Object.values(fields).map(({ element }) => element), focus: fields.name, action }));
}
