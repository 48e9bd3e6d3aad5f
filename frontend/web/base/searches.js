// A view's state as the parameters of a search, and searches within one file.

import { queryString } from "./address.js";
import { get } from "./api.js";
import { decode, encodedBranch } from "./paths.js";

/** A pattern that every file matches. */
export const EVERYTHING = "repo:.";

const asHex = (sign) => `\\x${sign.charCodeAt(0).toString(16).padStart(2, "0")}`;

/** The regular expression for a text. It has no space or quote, so it is one term in any query. */
export function asRegex(text) {
  return text.replace(/[\\.+*?()|[\]{}^$]/g, "\\$&").replace(/[\0- "]/g, asHex);
}

// Filters of mode auto would otherwise ignore letter case.
const exactly = (field, name) => `${field}:"(?-i)^${asRegex(name)}$"`;
const named = (field, name) => `${field}:"${name.replaceAll('"', '\\"')}"`;

/** The filters that were chosen on the page: each one's `key`, and as it is `sent` and `shown`. */
export function chosenFilters({ repo, lang, branch }) {
  const rev = branch && decode(branch);
  return [
    repo && { key: "repo", sent: exactly("repo", repo), shown: `repo:${repo}` },
    lang && { key: "lang", sent: named("lang", lang), shown: `lang:${lang}` },
    rev && { key: "branch", sent: named("rev", rev), shown: `rev:${rev}` },
  ].filter(Boolean);
}

/** What the user typed and chose, as parameters of /api/v1/search. */
export function searchParameters(state) {
  const filters = { filter: [], post_filter: [] };
  for (const { key, sent } of chosenFilters(state)) {
    filters[state.post?.includes(key) ? "post_filter" : "filter"].push(sent);
  }
  if (!state.q.trim()) return { q: EVERYTHING, mode: "pattern", ...filters };
  const { q, mode } = state;
  return { q, mode, case: state.case === "auto" ? "" : state.case, ...filters };
}

const isVersion = (hit, file) =>
  hit.repo === file.repo && hit.path === file.path && hit.branches[0] === file.branches[0];

/** The search of `state` in one version of one file: its hit, or undefined if it has no match. */
export async function findInFile(state, file, options, signal) {
  const search = searchParameters({ ...state, repo: file.repo, branch: encodedBranch(file) });
  // A filter is text, so it cannot name a path that is not.
  if (!file.path_raw) search.filter.push(exactly("path", file.path));
  const hits = await get("search", queryString({ ...search, ...options }), signal);
  return hits.find((hit) => isVersion(hit, file));
}

/**
 * The hit at `index` of the search of `state` once more, under other options. The whole search is
 * tried first, because mode auto may read the query otherwise within one file.
 */
export async function findAgain(state, file, index, options) {
  const query = queryString({ ...searchParameters(state), ...options, offset: index, limit: 1 });
  const [hit] = await get("search", query);
  return isVersion(hit, file) ? hit : findInFile(state, file, options);
}
