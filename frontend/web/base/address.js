// The page's whole state lives in its URL, so that any view can be shared or reloaded.

const DEFAULTS = Object.freeze({
  view: "code",
  q: "",
  mode: "pattern",
  case: "auto",
  repo: "",
  lang: "",
  limit: "",
  order: "",
  path: "",
  branch: "",
});

// Paths and branches are bytes that need not be UTF-8, so they stay percent-encoded throughout.
const KEPT_ENCODED = new Set(["path", "branch"]);

export const encode = (text) => encodeURIComponent(text.toWellFormed()).replaceAll("%2F", "/");

/** The percent-encoded path of an object from the API. */
export const encodedPath = (file) => file.path_raw ?? encode(file.path);

/** The state that the address holds, with defaults for what it leaves out. */
export function currentState() {
  const state = { ...DEFAULTS };
  for (const part of location.search.slice(1).split("&")) {
    for (const [name, value] of new URLSearchParams(part)) {
      if (!Object.hasOwn(DEFAULTS, name) || !value) continue;
      state[name] = KEPT_ENCODED.has(name) ? part.slice(part.indexOf("=") + 1) : value;
    }
  }
  return state;
}

/** A query string, without the values that are empty. */
export function queryString(values) {
  return Object.entries(values)
    .filter(([, value]) => value)
    .map(([name, value]) => `${name}=${KEPT_ENCODED.has(name) ? value : encode(String(value))}`)
    .join("&");
}

/** The address of a state. What `state` leaves out takes its default. */
export function href(state) {
  const changed = Object.keys(DEFAULTS).filter((name) => state[name] !== DEFAULTS[name]);
  const query = queryString(Object.fromEntries(changed.map((name) => [name, state[name]])));
  return location.pathname + (query && `?${query}`);
}

/** The address of a file from the API. `search` is the state whose matches it should show. */
export function fileHref(file, search = {}) {
  const { q, mode } = search;
  const branch = file.branches_raw?.[0] ?? encode(file.branches?.[0] ?? "");
  const path = encodedPath(file);
  return href({ view: "file", repo: file.repo, path, branch, q, mode, case: search.case });
}

/** A line of the file on its code host, if the repository has one. */
export function hostHref(file, line = 1) {
  const values = { commit: file.commit ?? "HEAD", path: encodedPath(file), line };
  return file.link_template?.replace(/\{(commit|path|line)\}/g, (_, name) => values[name]);
}

/** Goes to an address within the page. */
export function go(address, { replace = false, state = null } = {}) {
  history[replace ? "replaceState" : "pushState"](state, "", address);
  dispatchEvent(new Event("addresschange"));
}
