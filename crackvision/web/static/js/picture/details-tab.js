// A picture's label and notes, how it was analysed, and where its result came from.

import { get } from "../api.js";
import { modelName } from "../models.js";
import { autosave } from "../typing.js";
import { facts, whileBusy } from "../ui/controls.js";
import { fill, h, refill } from "../ui/dom.js";
import { choiceField, textField } from "../ui/fields.js";
import { reportError } from "../ui/messages.js";
import { capital, percent } from "../units.js";

const KINDS = [["auto", "Recognise it"], ["photo", "Photograph"], ["drawing", "Crack drawing"]];
const DETECTORS = [["network", "Neural network"], ["ridge", "Ridge filter"]];
const SENSITIVITIES = [[0.1, "Lowest"], [0.3, "Low"], [0.5, "Usual"], [0.7, "High"], [0.9, "Highest"]];

const baseName = (path) => path.split(/[\\/]/).at(-1);

export function detailsTab(session) {
  const [analysis, origin] = [h("div.field-grid"), h("div")];
  const label = labelField(session);
  let models = [];
  function show() {
    refill(analysis, analysisFields(session, models, show));
    fill(origin, provenance(session.picture));
  }
  session.on("loaded", show);
  show();
  Promise.all([get("/models"), get("/pictures", { limit: 0 })]).then(([library, { labels }]) => {
    models = library.models;
    const used = models.find(({ sha256 }) => sha256 === session.result.provenance.models.damage?.sha256);
    label.offer([...new Set([...(used?.classes ?? []), ...Object.keys(labels)])]);
    show();
  }, reportError);
  return h(
    "div.panel.stack",
    label.element,
    remarkField(session, "notes", textField("Notes", session.picture.notes, { multiline: true, rows: 3, maxlength: 20000, hint: "They appear in the reports." })).element,
    h("fieldset.group", { disabled: !session.picture.editable }, h("legend", "Analysis"), analysis),
    h("fieldset.group", h("legend", "Origin"), origin),
  );
}

/** A field that is saved as it is typed. */
function remarkField(session, key, field) {
  const saved = autosave(field, session.path, key, (answer) => session.noted(answer));
  session.on("loaded", () => saved.follow(session.picture[key] ?? ""));
  return saved;
}

function labelField(session) {
  const hint = "Your own damage class, for training a model under Model in the inspection.";
  const field = remarkField(session, "label", textField("Label", session.picture.label, { maxlength: 100, hint }));
  const offers = h("div.actions.offers");
  const choose = (name) => {
    field.value = name;
    field.control.dispatchEvent(new Event("change", { bubbles: true }));
  };
  field.element.querySelector("p.hint").before(offers);
  const offer = (names) => fill(offers, names.map((name) => h("button.offer", { type: "button", onclick: () => choose(name) }, name)));
  return { element: field.element, offer };
}

function analysisFields(session, models, restore) {
  const { settings } = session;
  function setting(title, key, options, { value = settings[key], other = String, parse = (text) => text } = {}) {
    const all = options.some(([choice]) => choice === value) ? options : [...options, [value, other(value)]];
    const change = (text) => session.change({ [key]: parse(text) }).catch((error) => (reportError(error), restore()));
    const field = choiceField(title, all, value, { onChange: (text) => whileBusy(field.control, () => change(text)) });
    return field.element;
  }
  const listed = models.find(({ name, sha256 }) => name !== null && sha256 === session.result.provenance.models.damage?.sha256);
  const model = settings.model === null ? "" : (listed?.name ?? settings.model);
  return [
    setting("Detector", "detector", DETECTORS, { other: baseName }),
    setting("Sensitivity", "sensitivity", SENSITIVITIES, { other: percent, parse: Number }),
    setting("Kind of picture", "kind", KINDS),
    setting("Damage model", "model", models.map((one) => [one.name ?? "", modelName(one)]), { value: model, other: baseName, parse: (text) => text || null }),
  ];
}

function provenance({ result: { image, provenance: { models, version, image_sha256: digest } }, date }) {
  const { position } = image;
  return facts([
    ["Picture", `${image.kind === "photo" ? "Photograph" : "Drawing"}, ${image.width_px} × ${image.height_px} px`],
    ["Taken", (date ?? image.taken_at)?.replace("T", " ")],
    ["Position", position && `${position.latitude.toFixed(5)}, ${position.longitude.toFixed(5)}`],
    ["SHA-256", h("code", { title: digest }, digest.slice(0, 12))],
    ...Object.entries(models).map(([role, { name }]) => [capital({ detector: role, lines: "line model" }[role] ?? `${role} model`), name]),
    ["crackvision", version],
  ]);
}
