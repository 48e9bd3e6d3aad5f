// "Why this rank": what each rule gave a file, and which rule put it below the one before.

import { el, meter, table } from "./dom.js";
import { visible } from "./format.js";

/** Opens and closes the panel that `build` makes, under the header that holds the button. */
export function whyButton(build) {
  let panel = null;
  const onclick = () => {
    if (panel) panel.hidden = !panel.hidden;
    else button.closest("header").after((panel = el("div", { class: "why" }, build())));
    button.setAttribute("aria-expanded", !panel.hidden);
  };
  const attributes = { type: "button", class: "link", "aria-expanded": "false", "data-why": true };
  const button = el("button", { ...attributes, onclick }, "Why this rank");
  return button;
}

/** The panel's content for a file. `above` is the hit before it, if any. */
export function whyThisRank(file, above) {
  const rules = Object.entries(file.details ?? {}).sort(([, a], [, b]) => a.order - b.order);
  const compared = file.ranked && !file.pinned && above?.details && !above.pinned;
  const outcome = (rule) => JSON.stringify(rule?.score ?? rule?.value);
  const differs = ([name, rule]) => outcome(rule) !== outcome(above.details[name]);
  const deciding = compared ? rules.find(differs)?.[0] : undefined;
  const rows = rules.map(([name, { order, score, ...facts }]) => [
    name === deciding ? el("mark", {}, name) : name,
    score !== undefined && [meter(score), score.toFixed(2)],
    describe(facts),
  ]);
  return [
    el("p", {}, `Score ${file.score.toFixed(4)}. `, verdict(file, compared, deciding)),
    table(["Rule", "Result", "Because"], rows),
  ];
}

function verdict(file, compared, deciding) {
  if (file.pinned) return "The file is pinned to this position.";
  if (!file.ranked) return "It was found after the ranked batch, so its position says nothing.";
  if (!compared) return "Each rule only breaks the ties that the rules above it leave.";
  if (!deciding) return "It ties with the file above on every rule.";
  return ["The first rule on which it differs from the file above is ", el("b", {}, deciding), "."];
}

/** `{matchType: "whole"}` becomes "match type: whole". */
export function describe(facts) {
  const words = (name) => name.replace(/[A-Z]/g, " $&").replaceAll("_", " ").toLowerCase();
  const phrases = Object.entries(facts).map(([name, value]) => `${words(name)}: ${formatValue(value)}`);
  return visible(phrases.join(" · "));
}

function formatValue(value) {
  if (typeof value === "number") return String(Math.round(value * 1000) / 1000);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(formatValue).join(", ");
  if (value === null) return "none";
  return typeof value === "object" ? `(${describe(value)})` : value;
}
