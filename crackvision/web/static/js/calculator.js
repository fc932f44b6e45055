// An assessment from gauge readings, without a photograph, and those that are kept in the inspection.

import { about, download, get, request, send, url } from "./api.js";
import { assessmentCards, cautions, DISCLAIMER, notAssessed, verdict } from "./findings.js";
import { MemberForm, siteFields } from "./member/form.js";
import { memberTools } from "./member/library.js";
import { draft } from "./typing.js";
import { button, menu } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { checkedForm, formDialog, quantityField, textField } from "./ui/fields.js";
import { icon } from "./ui/icons.js";
import { chooseFromList } from "./ui/list-dialog.js";
import { toast } from "./ui/messages.js";
import { units } from "./units.js";

export async function calculator({ signal }) {
  const server = await about();
  document.title = "Calculator · crackvision";
  const member = new MemberForm(server.display.member_fields, signal);
  const [site, readings] = [siteFields(server), readingFields()];
  const [results, opened] = [h("section.results.stack", { "aria-label": "Findings", tabindex: -1 }), new Set()];
  const typed = draft("calculator");
  let assessed = null;

  const values = () => ({ member: member.value, ...site.value, ...Object.fromEntries(Object.entries(readings).map(([key, field]) => [key, field.value])) });
  function setValues(given) {
    [member.value, site.value] = [given.member, given];
    for (const [key, field] of Object.entries(readings)) field.value = given[key];
    invite();
  }
  function invite() {
    assessed = null;
    results.classList.remove("stale");
    fill(results, h("div.placeholder", icon("gauge"), h("p", "A width alone gives a rating. Add the member for capacity and drift.")));
  }
  async function assess(given) {
    const answer = await (await request("POST", url("/assess", { units: units(), charts: true }), given)).json();
    assessed = given;
    fill(results, findings(answer, opened, keeping(server, given)));
    markStale();
  }
  /** Findings for other numbers than those in the boxes must not pass for current. */
  const markStale = () => results.classList.toggle("stale", assessed !== null && JSON.stringify(assessed) !== JSON.stringify(values()));

  const form = checkedForm({
    fields: { ...readings, ...member.fields },
    content: [
      h("section.card.stack", h("h2", "Gauge readings"), h("div.field-grid", Object.values(readings).map(({ element }) => element)), site.elements),
      h("section.card.stack", h("h2", "Member"), memberTools(member, (work) => form.attempt(work)), member.element),
    ],
    submit: "Assess",
    extra: button("Clear", () => (setValues({}), typed.clear(), form.attempt(() => {})), { kind: "quiet" }),
    async action() {
      typed.set(values());
      await assess(values());
      results.focus({ preventScroll: true });
      results.scrollTop = 0;
      if (matchMedia("(max-width: 859px)").matches) results.scrollIntoView();
    },
  });
  for (const event of ["input", "change"]) form.element.addEventListener(event, () => (typed.set(values()), markStale()));
  function onUnits() {
    for (const field of Object.values(readings)) field.value ||= "";
    if (assessed) form.attempt(() => assess(assessed));
  }
  addEventListener("unitschange", onUnits, { signal });
  function reopen(inputs) {
    setValues(inputs);
    form.element.requestSubmit();
  }
  setValues(typed.get() ?? {});
  const head = h("header.page-head", h("div", h("h1", "Calculator"), h("p", "Assess a member from crack gauge readings, without a photograph.")), button("Saved results", () => chooseCalculation(reopen)));
  return h("div.page.stack", head, h("div.columns.calculator", form.element, results));
}

const readingFields = () => ({
  width: quantityField("Widest crack", "length", "", { hint: "Write >5 for one that is wider than the gauge." }),
  angle: textField("Its angle to the axis", "", { suffix: "deg", inputmode: "decimal", hint: "If blank, it is tried as diagonal and as flexural." }),
  total_width: quantityField("Sum of flexural widths", "length", "", { hint: "Within the hinge length, for drift." }),
  spacing: quantityField("Crack spacing", "length"),
});

function keeping(server, inputs) {
  const offer = ({ file, label, hint }) => ({ label, hint, action: () => download(url(`/assess/${file}`, { units: units() }), file, inputs) });
  return h("div.actions.keeping", button("Save result", () => saveCalculation(inputs)), menu("Download", "download", server.display.calculator_files.map(offer)));
}

function findings({ summary, display }, opened, ways) {
  const chartSource = (name) => `data:image/svg+xml,${encodeURIComponent(display.svg[name])}`;
  return [
    h("p.stale-note", "The inputs have changed. Assess again."),
    h("div.card.stack", verdict(display, h("p.hint", summary.cause_note)), ways),
    cautions(summary.disagreements),
    assessmentCards(display, { chartSource, opened }),
    notAssessed(display),
    h("p.hint", "Ranges are 90 % intervals. ", DISCLAIMER),
  ];
}

// Calculations that are kept in the inspection.

function saveCalculation(inputs) {
  const name = textField("Name", inputs.member?.name, { maxlength: 100 });
  async function action() {
    await send("POST", `/calculations?units=${units()}`, { name: name.value, inputs });
    toast(`Saved ${name.value} in this inspection.`);
  }
  return formDialog("Save the calculation", { fields: { name }, content: name.element, focus: name, submit: "Save", action });
}

const chooseCalculation = (open) =>
  chooseFromList("Saved calculations", {
    async load() {
      const { calculations } = await get("/calculations");
      const item = ({ id, file, calculation: saved, error }) => ({
        path: `/calculations/${id}`,
        name: saved?.name ?? file,
        hint: saved && `${saved.saved_at.slice(0, 16).replace("T", " ")}. ${saved.finding}`,
        error,
        use: () => open(saved.inputs),
      });
      return calculations.map(item);
    },
    empty: "None yet. Assess some readings and choose Save result.",
    loss: "Its readings and its result are deleted.",
  });
