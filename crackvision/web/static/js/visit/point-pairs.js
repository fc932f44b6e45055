// @ts-check
// Placing a photograph on another of its visit, by clicking the same spots in both.

import { get, url } from "../api.js";
import { button } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { choiceField, formDialog } from "../ui/fields.js";
import { reportError } from "../ui/messages.js";
import { act } from "../undo.js";
import { rounded } from "../viewer/geometry.js";
import { Viewer } from "../viewer/viewer.js";

const LEAST_PAIRS = 2;
const NUMBERS = Array.from({ length: 12 }, (_, index) => String(index + 1));

/** @typedef {{ id: string, name: string }} Named */

/** @type {(picture: Named, server: any) => Promise<Viewer>} */
async function pickingViewer({ id, name }, server) {
  const { result, tiles } = await get(`/pictures/${id}`);
  /** @type {Viewer} */
  const viewer = new Viewer(
    /** @type {any} */ ({
      label: name,
      size: [result.image.width_px, result.image.height_px],
      tilePx: server.tile_px,
      tileAddress: (/** @type {number[]} */ ...place) => url(`/pictures/${id}/tiles/${place.join("/")}`, { v: tiles }),
      onPick: (/** @type {number[]} */ point) => viewer.sketch.add(point),
    }),
  );
  viewer.sketch.begin(/** @type {any} */ ({ names: NUMBERS, joined: false }));
  return viewer;
}

/** @type {(picture: Named, pictures: Named[], path: string, server: any) => Promise<unknown>} */
export async function placeByPairs(picture, pictures, path, server) {
  const others = pictures.filter(({ id }) => id !== picture.id);
  let [own, other] = await Promise.all([picture, others[0]].map((one) => pickingViewer(one, server)));
  const holder = h("div.inset", other.element);
  async function choose(/** @type {string} */ chosen) {
    other = await pickingViewer(others.find(({ id }) => id === chosen) ?? others[0], server);
    fill(holder, other.element);
  }
  const onto = choiceField("Place it on", others.map(({ id, name }) => [id, name]), others[0].id, { onChange: (/** @type {string} */ id) => choose(id).catch(reportError) });
  const takeBack = () => (own.sketch.points.length > other.sketch.points.length ? own : other).sketch.dropLast();
  const content = [
    h("p", `Click a spot on the left, and the same spot on the right. Give ${LEAST_PAIRS} or more pairs, far apart, and 4 if one was taken at an angle.`),
    onto.element,
    h("div.point-pairs", h("div.inset", own.element), holder),
    h("div.actions", button("Take back a point", takeBack, { kind: "quiet" })),
  ];
  async function action() {
    const [here, there] = [own, other].map(({ sketch }) => rounded(sketch.points));
    if (here.length !== there.length || here.length < LEAST_PAIRS) {
      throw new Error(`One picture has ${here.length} points and the other ${there.length}. Give both the same number, at least ${LEAST_PAIRS}.`);
    }
    await act("PUT", `${path}/pictures/${picture.id}`, { onto: onto.value, pairs: here.map((/** @type {number[]} */ point, /** @type {number} */ at) => [point, there[at]]) });
  }
  return formDialog(`Place ${picture.name}`, /** @type {any} */ ({ content, submit: "Place", action }));
}
