// Filters by repository and by language, with the number of matching files in each.

import { folderHref, go, href } from "../base/address.js";
import { get } from "../base/api.js";
import { byId, el, fill } from "../base/dom.js";
import { number, visible } from "../base/format.js";

const OFFERED_AT_FIRST = 10;
const MOST_OFFERED = 200;

/** The hits at hand by repository and by language, in the form of the API's facets. */
export function countHits(found) {
  const countBy = (field) => {
    const groups = Object.groupBy(found, (hit) => hit[field] ?? "");
    return Object.fromEntries(Object.entries(groups).map(([name, hits]) => [name, hits.length]));
  };
  return { repo: countBy("repo"), language: countBy("language") };
}

/** The filters to show beside the hits. Unless `exact`, the counts are only lower bounds. */
export function facets({ repo, language, exact }, state) {
  const other = { list: "repo-names", onfocus: loadRepositoryNames };
  return [
    facet("Repository", "repo", commonest(repo, exact), state, other),
    facet("Language", "lang", commonest(language, exact), state),
  ];
}

function facet(title, key, counts, state, inputAttributes = {}) {
  // A value that is picked by its count must lead to just those files, so it is a post filter.
  const address = (value, isCounted = false) => {
    const others = state.post.split(",").filter((one) => one && one !== key);
    const post = [...others, ...(isCounted ? [key] : [])].join(",");
    return href({ ...state, limit: "", [key]: value, post, ...(key === "repo" && { branch: "" }) });
  };
  const heading = el("h2", {}, title);
  if (state[key]) {
    const attributes = { href: address(""), class: "chosen", title: "Remove this filter" };
    const browse =
      key === "repo" && el("a", { href: folderHref(state), class: "link" }, "Browse its files");
    return el("section", {}, heading, choice(attributes, state[key], "×"), browse);
  }
  const input = el("input", {
    ...inputAttributes,
    placeholder: `Other ${title.toLowerCase()}…`,
    "aria-label": `Filter by ${title.toLowerCase()}`,
    onkeydown: ({ key }) => key === "Enter" && go(address(input.value.trim())),
  });
  const offer = ([value, count]) =>
    choice({ href: address(value, true), title: value }, value, count);
  const showAll = () => {
    const links = counts.slice(OFFERED_AT_FIRST, MOST_OFFERED).map(offer);
    more.replaceWith(...links);
    links[0].focus({ preventScroll: true });
  };
  const rest = Math.min(counts.length, MOST_OFFERED) - OFFERED_AT_FIRST;
  const more =
    rest > 0 && el("button", { type: "button", class: "link", onclick: showAll }, `${rest} more`);
  return el("section", {}, heading, counts.slice(0, OFFERED_AT_FIRST).map(offer), more, input);
}

function choice(attributes, name, note) {
  return el("a", attributes, el("span", {}, visible(name)), el("small", {}, note));
}

/** Pairs of a name and its count as text, the largest first. */
function commonest(counts, exact) {
  return Object.entries(counts ?? {})
    .filter(([name]) => name)
    .sort((a, b) => b[1] - a[1])
    .map(([name, count]) => [name, number(count) + (exact ? "" : "+")]);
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
