// "Why this rank": what each rule gave a file, and which rule put it below the one before.

import { el, meter, table } from "../base/dom.js";
import { inWords, repositoryInWords } from "./rule-words.js";

const HEADINGS = ["Rule", "Result", "Because"];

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
export function whyThisRank(file, above, readAs) {
  const rules = Object.entries(file.details ?? {}).sort(([, a], [, b]) => a.order - b.order);
  const compared = file.ranked && !file.pinned && above?.details && !above.pinned;
  const outcome = (rule) => JSON.stringify(rule?.score ?? rule?.value);
  const differs = ([name, rule]) => outcome(rule) !== outcome(above.details[name]);
  const deciding = compared ? rules.find(differs)?.[0] : undefined;
  const told = rules.map(([name, rule]) => ({
    name,
    score: rule.score,
    ...tell(name, rule, readAs),
  }));
  const rows = told
    .filter(({ title }) => title)
    .map(({ name, title, score, sentence }) =>
      row(name === deciding ? el("mark", { title: name }, title) : title, score, sentence),
    );
  const contrast = deciding && compare(deciding, file, above);
  return [el("p", {}, contrast ?? verdict(file, compared)), table(HEADINGS, rows)];
}

/** The panel's content for a repository. */
export function whyThisRepository({ score, details }) {
  const rows = repositoryInWords(details ?? {}).map((cells) => row(...cells));
  const how =
    "The text match counts in full, and quality and usage can take up to half of it away.";
  return [el("p", {}, `Score ${score.toFixed(3)}. `, details?.text && how), table(HEADINGS, rows)];
}

const tell = (name, { order, score, ...facts }, readAs) => inWords(name, facts, readAs);

function row(title, score, sentence) {
  const result = score !== undefined && el("span", { title: score.toFixed(4) }, meter(score));
  return [title, result, sentence];
}

/** Sets the two files side by side on the first rule on which they differ. */
function compare(name, file, above) {
  const own = tell(name, file.details[name]);
  const other = above.details[name] && tell(name, above.details[name]);
  const isTellingApart = other?.sentence && other.sentence !== own?.sentence;
  return [
    "The file above wins on ",
    el("b", {}, own?.title ?? name),
    isTellingApart ? `: “${other.sentence}”.` : ".",
  ];
}

function verdict(file, compared) {
  if (file.pinned) return "The file is pinned to this position.";
  if (!file.ranked) return "It was found after the ranked batch, so its position says nothing.";
  if (Object.keys(file.details ?? {}).length === 1) return "One score sets the order.";
  if (!compared) return "Each rule only breaks the ties that the rules above it leave.";
  return "It ties with the file above on every rule, so their names set the order.";
}
