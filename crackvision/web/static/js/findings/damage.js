// The classifier's answer. Outside the model's domain it is shown as a mere resemblance, without probabilities.

import { fold, notice } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { capital, percent, significant } from "../units.js";
import { forPage } from "../wording.js";

export function damageCard({ label, probabilities, in_domain: inDomain, reason, drift_pct: drift, drift_interval_pct: range, estimate, drivers }, opened) {
  if (label === null) return null;
  const bar = ([name, fraction]) => [
    h("dt", capital(name)),
    h("dd", h("span.fraction", h(name === label ? "i.on" : "i", { style: { width: `${100 * fraction}%` } })), percent(fraction)),
  ];
  const driver = ({ description, contribution }) =>
    h("li", `${capital(description)}: ${contribution > 0 ? "for" : "against"} this class, by ${Math.abs(100 * contribution).toFixed(0)} points`);
  const inside = [
    h("p.value", h("strong", capital(label))),
    h("dl.fractions", Object.entries(probabilities).map(bar)),
    drift !== null && h("p", `The pattern suggests a peak drift of ${drift.toFixed(2)}\u00a0%`, range && ` (${range.map((end) => end.toFixed(2)).join(" to ")}\u00a0%)`, "."),
    drift === null && estimate && h("p", `The model estimates ${estimate.name} at ${significant(estimate.value)}`, estimate.interval && ` (${estimate.interval.map((end) => significant(end)).join(" to ")})`, "."),
    drivers.length > 0 && fold("What drove the class", h("ul.bullets", drivers.map(driver)), opened),
  ];
  const outside = [h("p.value.doubtful", h("strong", capital(label)), " ", h("span", "is the nearest class")), reason && notice("info", forPage(reason))];
  return h(
    "article.card.stack.assessment",
    { "aria-label": "Damage class" },
    h("header", h("h3", "Damage class, from the pattern"), !inDomain && h("span.chip.caution", "Not reliable here")),
    inDomain ? inside : outside,
  );
}
