// A picture in the viewer, with its close-ups and its overlay. It only shows; the workbench adds the tools.

import { url } from "../api.js";
import { iconButton } from "../ui/controls.js";
import { bounds, overlap } from "../viewer/geometry.js";
import { Tiles } from "../viewer/tiles.js";
import { Viewer } from "../viewer/viewer.js";
import { Overlay } from "./overlay.js";

export function pictureViewer(session, { tile_px: tilePx }, { paint = () => {}, caption, onPick = () => {}, ...handlers } = {}) {
  const overlay = new Overlay(session);
  const eye = iconButton("Show the overlay (H)", "eye", toggleOverlay, { "aria-pressed": overlay.visible });
  const { image } = session.result;
  const version = { v: session.picture.tiles };
  const viewer = new Viewer({
    size: [image.width_px, image.height_px],
    tilePx,
    tileAddress: (...place) => url(`${session.path}/tiles/${place.join("/")}`, version),
    paint(pen) {
      closeUps.paint(pen);
      overlay.paint(pen);
      paint(pen);
    },
    buttons: eye,
    caption: [overlay.caption, caption],
    onPick,
    ...handlers,
  });
  const closeUps = new CloseUpLayer(session, tilePx, viewer.redraw);
  function toggleOverlay() {
    overlay.visible = !overlay.visible;
    eye.setAttribute("aria-pressed", overlay.visible);
    viewer.redraw();
  }
  return { viewer, overlay, toggleOverlay };
}

// The close-ups' own pixels, which take the overview's place as the user zooms in.

const FROM_NEARNESS = 1.25; // the whole picture is shown as it was taken

export const closeUpTiles = (session, index, query) => (...place) => url(`${session.path}/close-ups/${index}/tiles/${place.join("/")}`, query);

class CloseUpLayer {
  #layers = new Map(); // by the key of their tiles, which a correction leaves as it is

  constructor(session, tilePx, redraw) {
    const prepare = () => {
      const placed = session.picture.display.close_ups.map((view, index) => ({ ...view.placed, index, corners: session.result.close_ups[index].corners }));
      const layer = (view) => ({ ...view, tiles: new Tiles(view.size, tilePx, closeUpTiles(session, view.index, { placed: true, v: view.key }), redraw) });
      const coarsestFirst = placed.filter(({ key }) => key).sort((a, b) => a.scale - b.scale);
      this.#layers = new Map(coarsestFirst.map((view) => [view.key + view.index, this.#layers.get(view.key + view.index) ?? layer(view)]));
    };
    session.on("loaded", prepare);
    prepare();
  }

  paint(pen) {
    if (pen.camera.nearness < FROM_NEARNESS) return;
    for (const { corners, tiles, origin, scale } of this.#layers.values()) {
      if (!overlap(bounds(corners), pen.camera.visible)) continue;
      pen.context.save();
      pen.context.clip(pen.path(corners, true));
      tiles.draw(pen.context, lookingAt(pen.camera, origin, scale));
      pen.context.restore();
    }
  }
}

/** The camera in the pixels of a layer that begins at `origin` and is `scale` times finer than the picture. */
function lookingAt(camera, origin, scale) {
  const { left, top, right, bottom } = camera.visible;
  const toLayer = (point) => point.map((value, axis) => (value - origin[axis]) * scale);
  return {
    zoom: camera.zoom / scale,
    visible: bounds([toLayer([left, top]), toLayer([right, bottom])]),
    toScreen: (point) => camera.toScreen(point.map((value, axis) => origin[axis] + value / scale)),
  };
}
