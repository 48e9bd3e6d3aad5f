// Filters by repository and by language, offered from the results at hand.

import { go, href } from "./address.js";
import { get } from "./api.js";
import { byId, el, fill } from "./dom.js";
import { number, visible } from "./format.js";

const MOST_OFFERED = 10;

/** The filters to show beside the hits in `found`. */
export function facets(found, state) {
  const other = { list: "repo-names", onfocus: loadRepositoryNames };
  return [
    facet(
      "Repository",
      "repo",
      found.map((hit) => hit.repo),
      state,
      other,
    ),
    facet(
      "Language",
      "lang",
      found.map((hit) => hit.language),
      state,
    ),
  ];
}

function facet(title, key, values, state, inputAttributes = {}) {
  const address = (value) => href({ ...state, limit: "", [key]: value });
  const heading = el("h2", {}, title);
  if (state[key]) {
    const attributes = { href: address(""), class: "chosen", title: "Remove this filter" };
    return el("section", {}, heading, choice(attributes, state[key], "×"));
  }
  const input = el("input", {
    ...inputAttributes,
    placeholder: `Other ${title.toLowerCase()}…`,
    "aria-label": `Filter by ${title.toLowerCase()}`,
    onkeydown: ({ key }) => key === "Enter" && go(address(input.value.trim())),
  });
  const offered = commonest(values).map(([value, count]) =>
    choice({ href: address(value), title: value }, value, number(count)),
  );
  return el("section", {}, heading, offered, input);
}

function choice(attributes, name, note) {
  return el("a", attributes, el("span", {}, visible(name)), el("small", {}, note));
}

function commonest(values) {
  const counts = new Map();
  for (const value of values) if (value) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]).slice(0, MOST_OFFERED);
}

async function loadRepositoryNames() {
  const list = byId("repo-names");
  if (list.firstChild) return;
  const repos = await get("list", "").catch(() => []); // without them, a name can still be typed
  fill(
    list,
    repos.slice(0, -1).map(({ name }) => el("option", { value: name })),
  );
}
