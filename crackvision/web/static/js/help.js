// What is worth knowing on site, where the manual is not at hand.

import { url } from "./api.js";
import { h } from "./ui/dom.js";
import { dialog } from "./ui/messages.js";

const KEYS = [
  [["S", "O", "T", "G"], "Scale, Outline, Trace, Gauge"],
  [["E", "M", "X", "J"], "Erase, Move, Split, Join"],
  [["D", "C"], "Defect, Close-up"],
  [["Shift"], "With a click or a drag: select several"],
  [["←", "↑", "↓", "→"], "Pan the picture, or move a point; finely with Shift"],
  [["+", "−", "0"], "Zoom in, zoom out, fit"],
  [["Space"], "Select or place at the cross"],
  [["Enter", "Esc"], "Apply or cancel the tool"],
  [["Delete"], "Remove what is selected, or the last point"],
  [["H"], "Hide or show the overlay"],
  [["Ctrl+Z", "Ctrl+Y"], "Undo, redo"],
];

export function showHelp({ version }) {
  const section = (title, content) => h("section.stack.help", h("h3", title), content);
  const bullets = (...items) => h("ul.bullets", items.map((item) => h("li", item)));
  const marker = h("a", { href: url("/marker.pdf"), download: "crackvision-marker.pdf" }, "printed marker");
  const key = ([names, effect]) => [h("dt", names.map((name) => h("kbd", name))), h("dd", effect)];
  dialog(
    "Help",
    section(
      "Taking the photograph",
      bullets(
        "Stand square to the face, in even light, as close as the cracks allow.",
        ["Put a ruler or a ", marker, " flat on the face, or note the face's width and height."],
        "Take the whole member, and then close-ups of its widest cracks with some surface round them.",
        "Send the camera's own file. Messaging apps shrink pictures, and fine cracks are lost.",
      ),
    ),
    section(
      "Before you rely on a finding",
      bullets(
        "Compare the overlay with the photograph. A missed crack makes the member look better than it is.",
        "Zoom in on the white rings: they mark the widths that the findings use. A gauge reading replaces a width.",
      ),
    ),
    section(
      "From photographs to a report",
      bullets("Tick pictures in the inspection to give them a scale and a member.", "Describe each member once. For a building, give the members their storeys.", "Review each member: accept its grade or overrule it.", "Fill in the cover under Report, and download the PDF."),
    ),
    matchMedia("(any-pointer: fine)").matches && section("Keys", h("dl.keys", KEYS.map(key))),
    h("p.hint", `crackvision ${version}. Pictures and corrections are stored as you go, on the computer that runs it.`),
  );
}
