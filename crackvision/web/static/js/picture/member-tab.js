// The member in the picture, and what was seen on site.

import { send } from "../api.js";
import { MemberForm, siteFields } from "../member/form.js";
import { memberTools } from "../member/library.js";
import { fill, h } from "../ui/dom.js";
import { checkedForm, checkList, textField } from "../ui/fields.js";

const drafts = new Map(); // by picture: what was typed but not yet assessed, so that looking elsewhere loses nothing

export function memberTab(session, server, go, signal) {
  const member = new MemberForm(server.display.member_fields, signal);
  const site = siteFields(server);
  const axis = textField("Axis in the picture", "", {
    suffix: "deg",
    inputmode: "decimal",
    hint: "Anticlockwise from horizontal. Default: 0 for a beam, 90 for a column or wall.",
  });
  const others = h("div");
  const everywhere = checkList("", { all: "Use this description for the member's other pictures of this visit too" }, ["all"]);
  const pending = h("span.hint", { hidden: true }, "Not in the findings until you assess.");
  const values = () => ({ member: member.value, axis_deg: axis.value.replace(",", ".") || null, ...site.value });
  const setValues = (given) => ([member.value, axis.value, site.value] = [given.member, given.axis_deg, given]);
  const form = checkedForm({
    fields: { ...member.fields, axis_deg: axis },
    content: [
      memberTools(member, (work) => form.attempt(work)),
      member.element,
      others,
      h("fieldset.group", h("legend", "On site"), h("div.stack", axis.element, site.elements)),
    ],
    submit: "Assess",
    extra: pending,
    async action() {
      await session.change(values());
      const { siblings: pictures } = session.picture.display;
      if (pictures.length && everywhere.value.length && member.value) await send("PATCH", "/pictures", { pictures, settings: { member: member.value } });
      settle();
      go.tab("Findings");
    },
  });

  let assessed;
  function settle() {
    assessed = JSON.stringify(values());
    noteDraft();
  }
  function noteDraft() {
    pending.hidden = JSON.stringify(values()) === assessed;
    if (pending.hidden) drafts.delete(session.path);
    else drafts.set(session.path, values());
  }

  // Only a change to these settings, as by Undo, may overwrite what the user is typing.
  let shown;
  function show() {
    const { settings } = session;
    fill(others, session.picture.display.siblings.length > 0 && everywhere.element);
    const stored = JSON.stringify([settings.member, settings.axis_deg, settings.crack_state, settings.cause, settings.observations]);
    if (stored === shown) return;
    shown = stored;
    setValues(settings);
    settle();
  }
  const draft = drafts.get(session.path);
  session.on("loaded", show);
  show();
  if (draft) setValues(draft);
  noteDraft();
  form.element.addEventListener("input", noteDraft);
  return h("div.panel.with-foot", h("fieldset", { disabled: !session.picture.editable }, form.element));
}
