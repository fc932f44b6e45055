// The damage models of the inspection: train or add one, choose the one for new pictures, apply it to the rest.

import { form, get, send } from "../api.js";
import { button, fileButton } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { dialog } from "../ui/messages.js";
import { plural } from "../units.js";
import { trainingSection } from "./training.js";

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
