// The page's whole state lives in its URL, so that any view can be shared or reloaded.

import { canonical, encode, encodedBranch, encodedPath } from "./paths.js";

const DEFAULTS = Object.freeze({
  view: "code",
  q: "",
  mode: "auto",
  case: "auto",
  repo: "",
  lang: "",
  post: "", // which of repo and lang were picked by their counts, with commas between
  limit: "",
  order: "",
  path: "",
  branch: "",
});

const KEPT_ENCODED = new Set(["path", "branch"]);

// Proxies refuse long URLs. So a longer query, such as a pasted report, goes after the `#`, which
// the browser does not send.
const LONGEST_SENT_QUERY = 2000;
const UNSENT_QUERY = "#q=";

const isLong = (q = "") => q.length > LONGEST_SENT_QUERY || encode(q).length > LONGEST_SENT_QUERY;

/** The state that the address holds, with defaults for what it leaves out. */
export function currentState() {
  const state = { ...DEFAULTS };
  const parts = location.search.slice(1).split("&");
  if (location.hash.startsWith(UNSENT_QUERY)) parts.push(location.hash.slice(1));
  for (const part of parts) {
    for (const [name, value] of new URLSearchParams(part)) {
      if (!Object.hasOwn(DEFAULTS, name) || !value) continue;
      state[name] = KEPT_ENCODED.has(name) ? canonical(part.slice(part.indexOf("=") + 1)) : value;
    }
  }
  return state;
}

/** Whether the state is that of a file or a folder. */
export const isBrowsing = ({ view }) => view === "file" || view === "tree";

/** A query string, without the values that are empty. An array repeats its name. */
export function queryString(values) {
  return Object.entries(values)
    .flatMap(([name, value]) => [value].flat().map((one) => [name, one]))
    .filter(([, value]) => value)
    .map(([name, value]) => `${name}=${KEPT_ENCODED.has(name) ? value : encode(String(value))}`)
    .join("&");
}

/** The address of a state. What `state` leaves out takes its default. */
export function href(state) {
  if (isLong(state.q)) {
    // A file needs the `#` for its lines, so it does without the query.
    return href({ ...state, q: "" }) + (isBrowsing(state) ? "" : UNSENT_QUERY + encode(state.q));
  }
  const changed = Object.keys(DEFAULTS).filter((name) => state[name] !== DEFAULTS[name]);
  const query = queryString(Object.fromEntries(changed.map((name) => [name, state[name]])));
  return location.pathname + (query && `?${query}`);
}

/** The address of a file from the API. `search` is the state whose matches it should show. */
export function fileHref(file, search = {}) {
  const { q, mode, branch: wanted } = search;
  const place = { repo: file.repo, path: encodedPath(file), branch: encodedBranch(file, wanted) };
  return href({ view: "file", ...place, q, mode, case: search.case });
}

/** The address of a folder, or without `path` of the repository's page. */
export const folderHref = ({ repo, branch }, path) => href({ view: "tree", repo, branch, path });

/** The address of an entry from /api/v1/tree, in the repository and branch of `place`. */
export function entryHref({ repo, branch }, entry) {
  return href({ view: entry.folder ? "tree" : "file", repo, branch, path: encodedPath(entry) });
}

/** A line of the file on its code host, if the repository has one. */
export function hostHref(file, line = 1) {
  const values = { commit: file.commit ?? "HEAD", path: encodedPath(file), line };
  return file.link_template?.replace(/\{(commit|path|line)\}/g, (_, name) => values[name]);
}

/** Makes Back, Forward and a reload return to where the page is scrolled now. */
export function rememberScroll() {
  history.replaceState({ ...history.state, scroll: scrollY }, "");
}

/** Goes to an address within the page. */
export function go(address, { replace = false, state = null } = {}) {
  if (!replace) rememberScroll();
  history[replace ? "replaceState" : "pushState"](state, "", address);
  dispatchEvent(new Event("addresschange"));
}
