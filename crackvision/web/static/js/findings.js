// The findings and the damage class, for a picture and for the calculator alike. Every sentence is the server's, as it comes.

import { facts, fold, grade, notice } from "./ui/controls.js";
import { h } from "./ui/dom.js";
import { capital, significant } from "./units.js";

const LONGEST_FIGURE = 22; // a longer value is a phrase, and is set smaller

export const DISCLAIMER = "These findings aid an engineer's judgement. They never show that a structure is safe.";

export function verdict({ badge, finding, further }, ...more) {
  const rest = further.length > 0 && h("p.further", `${further.map(capital).join(". ")}.`);
  return h("section.verdict", { "aria-label": "Main finding" }, grade(badge), h("p.finding", capital(finding)), rest, more);
}

export function cautions(texts) {
  const distinct = [...new Set(texts)];
  return distinct.length > 0 && notice("warning", h("ul", distinct.map((text) => h("li", text))));
}

export const chart = (source, caption) =>
  h("figure.chart", h("img", { src: source, alt: caption, loading: "lazy" }), h("figcaption.hint", { "aria-hidden": true }, caption));

/**
 * A card for each method that gave a value.
 * `chartSource(name)` gives a chart's address, and `extra(card)` more content for a card.
 */
export function assessmentCards({ cards }, { chartSource, opened, extra = () => null }) {
  const given = cards.filter(({ status }) => status !== "not_applicable");
  const leading = given.find(({ charts }) => Object.keys(charts).length);
  return given.map((card) => {
    const figures = Object.entries(card.charts).map(([name, caption]) => chart(chartSource(name), caption));
    const assumed = card.assumptions.length > 0 && h("ul.bullets", card.assumptions.map((text) => h("li", text)));
    return h(
      "article.card.stack.assessment",
      { "aria-label": card.title },
      h("header", h("h3", card.title), card.governs && h("span.chip.accent", "Governs"), card.status !== "ok" && h("span.chip.caution", "Outside its range")),
      h(card.value.length > LONGEST_FIGURE ? "p.value.wordy" : "p.value", h("strong", capital(card.value)), " ", card.interval && h("span", card.interval)),
      cautions(card.cautions),
      extra(card),
      card === leading && figures.shift(),
      fold("Details and assumptions", [facts(card.rows), figures, assumed, h("p.hint", card.source)], opened, card.key),
    );
  });
}

/** The methods that gave no value, grouped by their reason. */
export function notAssessed({ cards }) {
  const titles = new Map();
  for (const { status, reason, title } of cards) {
    if (status === "not_applicable") titles.set(reason, [...(titles.get(reason) ?? []), title]);
  }
  const item = ([reason, names]) => h("li", h("div", names.join(" · ")), h("p", reason));
  return titles.size > 0 && h("section.stack.reasons", h("h3", "Not assessed"), h("ul.stack", [...titles].map(item)));
}

// The classifier's answer. A label from outside the model's domain is no result, so only the reason is shown.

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
    drift !== null && h("p", `The pattern suggests a peak drift of ${drift.toFixed(1)}\u00a0%`, range && ` (${range.map((end) => end.toFixed(1)).join(" to ")}\u00a0%)`, "."),
    drift === null && estimate && h("p", `The model estimates ${estimate.name} at ${significant(estimate.value)}`, estimate.interval && ` (${estimate.interval.map((end) => significant(end)).join(" to ")})`, "."),
    drivers.length > 0 && fold("What drove the class", h("ul.bullets", drivers.map(driver)), opened),
  ];
}
