// The damage models of the inspection: train or add one, choose the one for new pictures, apply it to the rest.

import { download, follow, form, get, send, url } from "./api.js";
import { cautions } from "./findings.js";
import { button, fileButton, notice, progress } from "./ui/controls.js";
import { fill, h, refill } from "./ui/dom.js";
import { checkedForm, textField } from "./ui/fields.js";
import { dialog } from "./ui/messages.js";
import { plural } from "./units.js";

const EVERY = 1e9;

export const modelName = ({ name }) => name ?? "Shipped models";

export async function chooseModel(onChange) {
  const [list, status] = [h("fieldset.checks.models"), h("div", { role: "status" })];
  let chosen;
  const reporting = (work) => (...given) => work(...given).catch((error) => fill(status, h("p.field-error", error.message)));
  async function show() {
    const library = await get("/models");
    chosen = library.default;
    refill(list, h("legend", "Model for new pictures"), library.models.map(option));
  }
  async function choose(name) {
    fill(status);
    await send("PUT", "/models/default", { name });
    await show();
  }
  const option = (model) =>
    h(
      "label",
      h("input", { type: "radio", name: "model", checked: model.name === chosen, "data-key": modelName(model), onchange: reporting(() => choose(model.name)) }),
      h("span", modelName(model), h("small", model.classes.join(", "))),
    );
  const add = async ([file]) => choose((await send("POST", "/models", form({ file }))).name);
  async function applyToAll() {
    const pictures = (await get("/pictures", { limit: EVERY })).pictures.filter((picture) => picture.status === "ok").map(({ id }) => id);
    const { jobs } = pictures.length ? await send("PATCH", "/pictures", { pictures, settings: { model: chosen } }) : { jobs: [] };
    fill(status, h("p", jobs.length ? `${plural(jobs.length, "picture")} will be classified again.` : "Every picture has this model already."));
    onChange();
  }
  await show();
  dialog(
    "Damage model",
    h("p", "The model turns what a picture shows into a damage class."),
    list,
    h("div.actions", fileButton("Add a model file", reporting(add), { accept: ".model", glyph: "upload" }), button("Apply to all pictures", reporting(applyToAll))),
    status,
    await trainingSection(show),
  );
}

// Training a damage model on the inspection's labelled pictures.

/** `onTrained()` is called once the library holds the model. Training goes on if the dialog is closed. */
async function trainingSection(onTrained) {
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
