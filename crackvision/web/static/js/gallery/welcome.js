// The empty inspection, and the samples.

import { addMember } from "../member/naming.js";
import { button, whileBusy } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { reportError } from "../ui/messages.js";
import { addSample, sampleThumbnail, uploadButtons } from "./uploads.js";

/** Returns a function that builds it. `steps` are Undo and Redo, since the last picture may just have been deleted. */
export function welcome(server, steps) {
  const formats = `JPEG, PNG, HEIC, AVIF, TIFF, WebP or BMP, up to ${server.max_upload_bytes / 1e6} MB. Nothing is sent to the internet.`;
  return () => [
    h(
      "section.dropzone",
      icon("picture"),
      h("h1", "Assess cracked concrete from a photograph"),
      h("p", matchMedia("(pointer: coarse)").matches ? "Take a photograph, or choose some." : "Drop one photograph or many anywhere on this page.", " Cracks, spalls and exposed bars are found and measured at once."),
      h("div.actions", uploadButtons(server, "Choose photographs")),
      h("p.hint", formats),
      h("div.actions.without-photographs", button("Add a member with gauge readings only", addMember, { kind: "quiet" }), steps),
    ),
    h("section.stack", h("h2", "Or try a synthetic sample"), sampleCards(server)),
  ];
}

export function sampleCards({ samples }) {
  const card = (sample) =>
    h(
      "button.tile",
      { type: "button", onclick: ({ currentTarget }) => whileBusy(currentTarget, () => addSample(sample)).catch(reportError) },
      h("span.photo", h("img", { src: sampleThumbnail(sample), alt: "" })),
      h("span.tile-text", h("strong", sample.title), h("small", sample.description)),
    );
  return h("div.tiles.samples", samples.map(card));
}
