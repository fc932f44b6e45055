// A picture in the viewer, with its close-ups and its overlay. It only shows; the workbench adds the tools.

import { url } from "../api.js";
import { iconButton } from "../ui/controls.js";
import { Viewer } from "../viewer/viewer.js";
import { CloseUpLayer } from "./close-up-layer.js";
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
