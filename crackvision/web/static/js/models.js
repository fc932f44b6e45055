// The damage models of the inspection: train or add one, choose the one for new pictures, apply it to the rest.

import { follow, form, get, send } from "./api.js";
import { ownModels, scoreSheet } from "./model-scores.js";
import { button, fileButton, notice, progress } from "./ui/controls.js";
import { fill, h, refill } from "./ui/dom.js";
import { checkedForm, textField } from "./ui/fields.js";
import { dialog } from "./ui/messages.js";
import { plural } from "./units.js";

const EVERY = 1e9;

export const modelName = ({ name }) => name ?? "Shipped models";

export async function chooseModel(onChange) {
  const [list, status, own, opened] = [h("fieldset.checks.models"), h("div", { role: "status" }), h("div"), new Set()];
  let chosen;
  const reporting = (work) => (...given) => work(...given).catch((error) => fill(status, h("p.field-error", error.message)));
  async function show() {
    const library = await get("/models");
    chosen = library.default;
    refill(list, h("legend", "Model for new pictures"), library.models.map(option));
    refill(own, ownModels(library.models.slice(1), opened, changed));
  }
  /** A model that was saved under a new name takes the place of the chosen one. */
  async function changed(old, saved) {
    if (saved) opened.add(saved);
    await (saved && saved !== old && old === chosen ? choose(saved) : show());
    if (saved) fill(status, h("p", saved === old ? "The severities are saved." : `The severities are saved in ${saved}. Apply it to the pictures to grade them again.`));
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
    own,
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
  if (last && last.state !== "done") form.attempt(() => watch(last));
  return h("fieldset.group", title, form.element);
}

function scores(result) {
  return h("section.stack", { "aria-label": "Scores" }, h("h3", result.model), scoreSheet(result), h("p.hint", "To use it, choose it above. Its scores and its report are kept under Your models."));
}
