// The engineer's decision on a visit: accept its grade or overrule it, and recommend an action.

import { send } from "../api.js";
import { recall, remember } from "../preferences.js";
import { button, notice } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { checkedForm, choiceField, textField } from "../ui/fields.js";
import { capital } from "../units.js";

const drafts = new Map(); // by visit: what was typed but not yet signed, so that looking at a picture loses nothing

export function reviewForm({ severities }, reload) {
  let [visit, filledFor] = [null, null];
  const fields = {
    severity: choiceField("Grade", [], ""),
    reason: textField("Reason for overruling", "", { multiline: true, rows: 2, maxlength: 2000, hint: "The report shows it with both grades." }),
    action: textField("Recommended action", "", { multiline: true, rows: 3, maxlength: 2000 }),
    reviewer: textField("Reviewed by", "", { maxlength: 100 }),
  };
  const values = () => Object.fromEntries(Object.entries(fields).map(([key, { value }]) => [key, value]));
  const state = h("div");
  const withdraw = button("Withdraw the review", () => send("DELETE", `/visits/${visit.id}/review`).then(reload), { kind: "quiet" });
  const form = checkedForm({ fields, content: [state, Object.values(fields).map(({ element }) => element)], submit: "Accept", extra: withdraw, action: sign });
  const submitter = form.element.querySelector(".primary");

  function arrange() {
    const overruling = fields.severity.value !== "";
    fields.reason.element.hidden = !overruling;
    const verb = visit.review ? "Update the review" : overruling ? "Overrule" : "Accept";
    submitter.textContent = visit.review ? verb : `${verb} and ${visit.display.next_unreviewed ? "go to the next" : "go to the report"}`;
  }

  async function sign() {
    const { severity, reason, ...rest } = values();
    const overruled = severity === "" ? {} : { severity: Number(severity), reason };
    const { id, evidence, review: before, display } = visit;
    try {
      await send("PUT", `/visits/${id}/review`, { ...rest, ...overruled, evidence });
    } catch (error) {
      if (error.status === 412) await reload();
      throw error;
    }
    remember("reviewer", rest.reviewer);
    drafts.delete(id);
    if (before) await reload();
    else location.hash = display.next_unreviewed ? `#/visits/${display.next_unreviewed}` : "#/report";
  }

  function show(current) {
    const typed = filledFor === current.id ? values() : drafts.get(current.id);
    [visit, filledFor] = [current, current.id];
    const { review, computed_severity: computed, display } = visit;
    const others = severities.map((name, severity) => [severity, `Overrule: ${severity ? name : "no damage"}`]).filter(([severity]) => severity !== computed);
    const options = [["", `As computed: ${display.computed_badge.text.toLowerCase()}`], ...others];
    fill(fields.severity.control, options.map(([value, text]) => h("option", { value }, capital(text))));
    const known = review ?? display.lapsed_review ?? {};
    const overruled = review && review.severity !== computed ? review.severity : "";
    const given = typed ?? { ...known, severity: overruled, reviewer: known.reviewer ?? recall("reviewer") ?? display.checker };
    for (const [key, field] of Object.entries(fields)) field.value = given[key];
    if (fields.severity.control.selectedIndex < 0) fields.severity.value = "";
    fill(state, standing(visit));
    withdraw.hidden = !review;
    submitter.disabled = display.busy > 0;
    arrange();
  }

  form.element.addEventListener("input", () => (drafts.set(visit.id, values()), arrange()));
  return { element: form.element, show };
}

function standing({ review, status, display }) {
  const when = ({ reviewed_at: time }) => time.slice(0, 10);
  if (review) return notice("check", `${capital(status)} by ${review.reviewer} on ${when(review)}. A change to its pictures clears this review.`);
  const lapsed = display.lapsed_review;
  return lapsed && notice("warning", `Its pictures have changed since ${lapsed.reviewer} reviewed it on ${when(lapsed)}. Review it again.`);
}

// How a visit's date and the state of its review are shown.

const REVIEWS = { unreviewed: ["span.chip.caution", "Unreviewed"], accepted: ["span.chip.done", "✓ Accepted"], overruled: ["span.chip.done", "✓ Overruled"] };

export const reviewChip = (status) => h(...REVIEWS[status]);
export const visitDate = (date) => date ?? "Undated";
