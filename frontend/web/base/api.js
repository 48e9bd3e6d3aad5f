// Calls to the frontend's HTTP API: a search's parameters, the token, and streamed replies.

import { queryString } from "./address.js";

const TOKEN_KEY = "skerry.token";
// Parsing pauses this often, so that typing and scrolling go on while a large reply arrives.
const SLICE_MS = 8;
const LINES_AT_ONCE = 200;
// Versions of one path, on other branches, that may rank above the one that is wanted.
const MOST_VERSIONS = 20;
// Proxies refuse URLs of 8 KiB, so longer parameters, such as a pasted report, go in a body.
const LONGEST_IN_URL = 4000;

let token = withStorage((storage) => storage.getItem(TOKEN_KEY)) ?? "";

/** What `use` returns for the browser's local storage, or null if that is blocked. */
function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return null; // storage is blocked, so a token lasts only as long as the page
  }
}

export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

export const hasToken = () => token !== "";

export function setToken(value) {
  token = value;
  withStorage((storage) =>
    value ? storage.setItem(TOKEN_KEY, value) : storage.removeItem(TOKEN_KEY),
  );
}

/** The status of a request for a generation of the index that has been replaced. */
export const GONE = 410;

export const asRegex = (text) => text.replace(/[\\.+*?()|[\]{}^$]/g, "\\$&");
export const quoted = (text) => `"${text.replace(/["\\]/g, "\\$&")}"`;
export const exactly = (name) => quoted(`^${asRegex(name)}$`);

/** What the user typed and chose, as parameters of /api/v1/search. `file` narrows it to a path. */
export function searchParameters({ q, mode, case: letterCase, repo, lang }, file = "") {
  const filters = [
    repo && `repo:${exactly(repo)}`,
    lang && `lang:${quoted(lang)}`,
    file && `file:${exactly(file)}`,
  ].filter(Boolean);
  const chosen = { mode, case: letterCase === "auto" ? "" : letterCase };
  if (!filters.length) return { ...chosen, q };
  if (mode === "literal") {
    // A literal query cannot hold filters, but a pattern can say the same thing.
    return { ...chosen, mode: "pattern", q: [quoted(asRegex(q)), ...filters].join(" ") };
  }
  // Filters go last, so that positions in error messages still fit what was typed. Keywords are the
  // exception: their last word may be a prefix.
  if (mode === "keyword") return { ...chosen, q: [...filters, q].join(" ") };
  return { ...chosen, q: [/\bor\b/.test(q) ? `( ${q} )` : q, ...filters].join(" ") };
}

/** A request that failed, with a message that can be shown to the user. */
export class ApiError extends Error {
  /** `status` is the HTTP status, or 0 if the server could not be reached. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** Yields arrays of the objects that a route sends, as they arrive. `query` is already encoded. */
export async function* stream(route, query, signal) {
  const reader = (await request(route, query, signal)).body
    .pipeThrough(new TextDecoderStream())
    .getReader();
  let partial = "";
  let sliceStart = Infinity; // the first results never wait
  for (;;) {
    const { value, done } = await reader
      .read()
      .catch(() => throwUnreachable(signal, "The connection broke."));
    if (done) return;
    const lines = value.split("\n");
    lines[0] = partial + lines[0];
    partial = lines.pop();
    for (let first = 0; first < lines.length; first += LINES_AT_ONCE) {
      if (performance.now() - sliceStart > SLICE_MS) {
        await pause(0);
        sliceStart = performance.now();
      }
      sliceStart = Math.min(sliceStart, performance.now());
      signal?.throwIfAborted();
      const objects = lines.slice(first, first + LINES_AT_ONCE).map((line) => JSON.parse(line));
      const failure = objects.at(-1).type === "error" && objects.pop();
      yield objects;
      if (failure) throw new ApiError(failure.status, failure.error);
    }
  }
}

/** Every object of a reply. */
export async function get(route, query, signal) {
  const batches = [];
  for await (const objects of stream(route, query, signal)) batches.push(objects);
  return batches.flat();
}

/** The search of `state` in one version of one file: its hit, or undefined if it has no match. */
export async function findInFile(state, file, options, signal) {
  // A query is text, so it cannot name a path that is not.
  const within = searchParameters({ ...state, repo: file.repo }, file.path_raw ? "" : file.path);
  const query = queryString({ ...within, ...options, limit: MOST_VERSIONS });
  return (await get("search", query, signal)).find(
    (hit) =>
      hit.repo === file.repo && hit.path === file.path && hit.branches[0] === file.branches[0],
  );
}

async function request(route, query, signal) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const sent =
    route === "search" && query.length > LONGEST_IN_URL
      ? fetch("api/v1/search", { method: "POST", body: new URLSearchParams(query), headers, signal })
      : fetch(`api/v1/${route}?${query}`, { headers, signal });
  const response = await sent.catch(() =>
    throwUnreachable(signal, "The server cannot be reached."),
  );
  if (response.ok) return response;
  const body = await response.json().catch(() => ({})); // a proxy's errors are not ours
  signal?.throwIfAborted();
  throw new ApiError(response.status, body.error ?? `The server answered ${response.status}.`);
}

function throwUnreachable(signal, message) {
  signal?.throwIfAborted();
  throw new ApiError(0, message);
}
