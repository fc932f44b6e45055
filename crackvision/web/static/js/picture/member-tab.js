// The member in the picture, and what was seen on site.

import { get } from "../api.js";
import { causeQuestion } from "../cause.js";
import { crackStateField, MemberForm, observationsField } from "../member/form.js";
import { memberTools } from "../member/library.js";
import { drafted } from "../typing.js";
import { button, fold } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { checkedForm, textField } from "../ui/fields.js";
import { reportError } from "../ui/messages.js";

const KEYS = ["member", "axis_deg", "crack_state", "observations"];

export function memberTab(session, server, go, signal) {
  const member = new MemberForm(server.display.member_fields, signal);
  const [state, seen] = [crackStateField(), observationsField(server)];
  const axis = textField("Axis in the picture", "", {
    suffix: "deg",
    inputmode: "decimal",
    hint: "Anticlockwise from horizontal. Default: 0 for a beam, 90 for a column or wall.",
  });
  const [whose, cause, damage] = [h("p.hint"), h("div"), fold("Spalling, exposed bars and other damage", seen.element)];
  const pending = h("span.hint", { hidden: true }, "Not in the findings until you assess. ", button("Discard", () => typed.discard(), { kind: "quiet" }));
  const form = checkedForm({
    fields: { ...member.fields, axis_deg: axis },
    content: [
      whose,
      memberTools(member, (work) => form.attempt(work)),
      member.element,
      h("fieldset.group", h("legend", "On site"), h("div.stack", cause, axis.element, state.element, damage)),
    ],
    submit: "Assess",
    extra: pending,
    async action() {
      typed.refuseIfStale();
      // What was left alone is not sent, so that it stays the member's or the visit's.
      const changed = Object.entries(values.value).filter(([key]) => typed.isChanged(key));
      if (changed.length) await session.change(Object.fromEntries(changed));
      typed.discard();
      go.tab("Findings");
    },
  });
  const values = {
    element: form.element,
    get value() {
      return { member: member.value, axis_deg: axis.value.replace(",", ".") || null, crack_state: state.value || null, observations: seen.value };
    },
    set value(given) {
      [member.value, axis.value, state.value, seen.value] = KEYS.map((key) => given[key]);
      damage.open ||= given.observations.length > 0;
    },
  };
  const typed = drafted(session.path, values, pending);

  function show() {
    const { member: name } = session.picture;
    fill(whose, name && `This describes ${name} in all its pictures and visits.`);
    typed.show(Object.fromEntries(KEYS.map((key) => [key, session.settings[key]])));
  }
  const showCause = () => get("/inspection").then((inspection) => fill(cause, causeQuestion(inspection.cause)), reportError);
  session.on("loaded", show);
  addEventListener("recordschange", () => (showCause(), session.catchUp().catch(reportError)), { signal });
  show();
  showCause();
  return h("div.panel.with-foot", h("fieldset", { disabled: !session.picture.editable }, form.element));
}
