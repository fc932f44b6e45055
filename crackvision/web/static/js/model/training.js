// Training a damage model on the inspection's labelled pictures.

import { follow, get, send, url } from "../api.js";
import { cautions } from "../findings/assessments.js";
import { button, notice, progress } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { download } from "../ui/download.js";
import { checkedForm, textField } from "../ui/fields.js";
import { plural } from "../units.js";

/** `onTrained()` is called once the library holds the model. Training goes on if the dialog is closed. */
export async function trainingSection(onTrained) {
  const { labels, job: last } = await get("/training");
  const count = Object.values(labels).reduce((sum, each) => sum + each, 0);
  const title = h("legend", "Train your own");
  if (Object.keys(labels).length < 2) {
    return h("fieldset.group", title, notice("info", "Give pictures two or more different labels first: tick them in the gallery and choose Label."));
  }
  const name = textField("Name of the model", "ours", { maxlength: 50 });
  const status = h("div.stack", { role: "status" });
  async function watch(job) {
    const [bar, stop] = [h("div"), button("Stop training", () => send("DELETE", "/training"), { kind: "quiet" })];
    fill(status, bar, h("div", stop));
    try {
      fill(status, scores(await follow(job, ({ stage, progress: done }) => fill(bar, progress(stage, done)))));
    } catch (error) {
      fill(status);
      throw error;
    }
    await onTrained();
  }
  const form = checkedForm({
    fields: { name },
    content: [
      h("p", `${plural(count, "labelled picture")}: ${Object.entries(labels).map(([label, each]) => `${label} (${each})`).join(", ")}. The scores hold out each member whole.`),
      name.element,
      status,
    ],
    submit: "Train",
    action: async () => watch(await send("POST", "/training", { name: name.value })),
  });
  if (last?.state === "done") fill(status, scores(last.result));
  else if (last) form.attempt(() => watch(last));
  return h("fieldset.group", title, form.element);
}

function scores({ model, sentences: [finding, ...details], warnings, classes, confusion }) {
  const head = h("tr", h("th", "Labelled"), classes.map((name) => h("th", { scope: "col" }, `Called ${name}`)));
  const rows = confusion.map((counts, index) => h("tr", h("td", classes[index]), counts.map((each, column) => h("td", column === index ? h("strong", each) : each))));
  return h(
    "section.stack",
    { "aria-label": "Scores" },
    h("p", h("strong", `${model}: ${finding}`)),
    cautions(warnings),
    h("div.scrolling", h("table.item-table.still.numbers", h("thead", head), h("tbody", rows))),
    h("p.hint", details.join(" "), " To use it, choose it above."),
    h("div", button("Training report", () => download(url("/training/report"), "training-report.html"), { glyph: "download" })),
  );
}
