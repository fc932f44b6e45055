// The engineer's decision on a visit: accept its grade or overrule it, and recommend an action.

import { ApiError } from "../api.js";
import { recall, remember } from "../preferences.js";
import { draft } from "../typing.js";
import { button, fold, notice } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { checkedForm, choiceField, textField } from "../ui/fields.js";
import { act } from "../undo.js";
import { capital } from "../units.js";

const overrules = (review) => review.severity !== review.computed_severity || review.ends_bound;
const day = ({ reviewed_at: time }) => time.slice(0, 10);

export function reviewForm({ severities }) {
  let visit = null;
  const fields = {
    severity: choiceField("Grade", [], ""),
    reason: textField("Reason for overruling", "", { multiline: true, rows: 2, maxlength: 2000, hint: "The report shows it with both grades." }),
    action: textField("Recommended action", "", { multiline: true, rows: 3, maxlength: 2000 }),
    reviewer: textField("Reviewed by", "", { maxlength: 100 }),
  };
  const values = () => Object.fromEntries(Object.entries(fields).map(([key, { value }]) => [key, value]));
  const typed = () => draft(`review ${visit.id}`);
  const named = (severity) => (severity ? severities[severity] : "no damage");
  const [state, history, opened] = [h("div"), h("div"), new Set()];
  const withdraw = button("Withdraw the review", () => act("DELETE", `/visits/${visit.id}/review`, undefined, visit.revision), { kind: "quiet" });
  const form = checkedForm({ fields, content: [state, Object.values(fields).map(({ element }) => element), history], submit: "Accept", extra: withdraw, action: sign });
  const submitter = form.element.querySelector(".primary");

  function arrange() {
    const overruling = fields.severity.value !== "";
    fields.reason.element.hidden = !overruling;
    const verb = overruling ? "Overrule" : "Accept";
    submitter.textContent = visit.review ? "Update the review" : `${verb} and ${visit.display.next_unreviewed ? "go to the next" : "go to the report"}`;
  }

  async function sign() {
    const { severity, reason, ...rest } = values();
    const overruled = severity === "" ? {} : { severity: Number(severity), reason };
    if (severity !== "" && !reason) throw new ApiError("", 422, { reason: "Give the reason for overruling the computed grade." });
    const { id, evidence, review: before, display } = visit;
    await act("PUT", `/visits/${id}/review`, { ...rest, ...overruled, evidence });
    remember("reviewer", rest.reviewer);
    typed().clear();
    if (!before) location.hash = display.next_unreviewed ? `#/visits/${display.next_unreviewed}` : "#/report";
  }

  /** A review that has lapsed fills the form, with its overrule, so that signing again never lowers a grade unseen. */
  function show(current) {
    visit = current;
    const { review, computed_severity: computed, lower_bound: isBound, review_history: reviews, display } = visit;
    const others = severities.map((_, severity) => [severity, `Overrule: ${severity === computed && severity ? "exactly " : ""}${named(severity)}`]);
    const options = [["", `As computed: ${display.computed_badge.text.toLowerCase()}`], ...others.filter(([severity]) => severity !== computed || isBound)];
    fill(fields.severity.control, options.map(([value, text]) => h("option", { value }, capital(text))));
    const known = review ?? display.lapsed_review;
    const given = typed().get() ?? { ...known, severity: known && overrules(known) ? known.severity : "", reviewer: recall("reviewer") ?? known?.reviewer ?? display.checker };
    for (const [key, field] of Object.entries(fields)) if (field.value !== given[key]) field.value = given[key];
    if (fields.severity.control.selectedIndex < 0) fields.severity.value = "";
    fill(state, standing(visit, decision));
    const item = (one) => h("li", h("strong", `${one.reviewer}, ${one.reviewed_at.slice(0, 16).replace("T", " ")}`), h("p", decision(one)), one.action && h("p.hint", one.action));
    fill(history, reviews.length > (review ? 1 : 0) && fold(`Review history (${reviews.length})`, h("ol.review-history", { "aria-label": "Review history" }, reviews.toReversed().map(item)), opened, "history"));
    withdraw.hidden = !review;
    submitter.disabled = display.busy > 0;
    arrange();
  }

  const decision = (review) =>
    overrules(review) ? `Overruled ${review.ends_bound ? "at least " : ""}${named(review.computed_severity)} to ${named(review.severity)}: ${review.reason}` : `Accepted ${named(review.severity)}.`;

  form.element.addEventListener("input", () => (typed().set(values()), arrange()));
  return { element: form.element, show };
}

function standing({ review, status, display: { lapsed_review: lapsed } }, decision) {
  if (review) return notice("check", `${capital(status)} by ${review.reviewer} on ${day(review)}. `, overrules(review) && h("p", decision(review)), "A change to its evidence clears this review.");
  return lapsed && notice("warning", `Its evidence has changed since ${lapsed.reviewer} reviewed it on ${day(lapsed)}. Review it again.`, h("p", decision(lapsed)));
}

// How a visit's date and the state of its review are shown.

const REVIEWS = { unreviewed: ["span.chip.caution", "Unreviewed"], accepted: ["span.chip.done", "✓ Accepted"], overruled: ["span.chip.done", "✓ Overruled"] };

export const reviewChip = (status) => h(...REVIEWS[status]);
export const visitDate = (date) => date ?? "Undated";
