// The classifier's answer. A label from outside the model's domain is no result, so only the reason is shown.

import { fold } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { capital, significant } from "../units.js";

export function damageCard(damage, display, opened) {
  const hasClass = damage.label !== null && damage.in_domain;
  if (!hasClass && !damage.reason) return null;
  const content = hasClass ? theClass(damage, display, opened) : [h("p.value.wordy", h("strong", "None given")), h("p.hint", damage.reason)];
  return h("article.card.stack.assessment", { "aria-label": "Damage class" }, h("header", h("h3", "Damage class")), content);
}

function theClass({ label, probabilities, explanation, drift_pct: drift, drift_interval_pct: range, estimate, drivers }, { probabilities: percentages, class_caveat: caveat }, opened) {
  const bar = ([name, probability]) => [
    h("dt", capital(name)),
    h("dd", h("span.probability", h(name === label ? "i.on" : "i", { style: { width: `${100 * probability}%` } })), percentages[name]),
  ];
  const driver = ({ description, contribution }) =>
    h("li", `${capital(description)}: ${contribution > 0 ? "for" : "against"} this class, by ${Math.abs(100 * contribution).toFixed(0)} points`);
  return [
    h("p.value", h("strong", capital(label))),
    caveat && h("p.hint", `${capital(caveat)}.`),
    explanation && h("p", explanation),
    h("dl.probabilities", Object.entries(probabilities).map(bar)),
    drift !== null && h("p", `The pattern suggests a peak drift of ${drift.toFixed(2)}\u00a0%`, range && ` (${range.map((end) => end.toFixed(2)).join(" to ")}\u00a0%)`, "."),
    drift === null && estimate && h("p", `The model estimates ${estimate.name} at ${significant(estimate.value)}`, estimate.interval && ` (${estimate.interval.map((end) => significant(end)).join(" to ")})`, "."),
    drivers.length > 0 && fold("What drove the class", h("ul.bullets", drivers.map(driver)), opened),
  ];
}
