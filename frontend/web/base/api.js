// Calls to the frontend's HTTP API: the token, errors and streamed replies.

const TOKEN_KEY = "skerry.token";
// Parsing pauses this often, so that typing and scrolling go on while a large reply arrives.
const SLICE_MS = 8;
const LINES_AT_ONCE = 200;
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

/** A request that failed, with a message that can be shown to the user. */
export class ApiError extends Error {
  /** `status` is the HTTP status, or 0 if the server could not be reached. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** A proxy in front of the server wants its user to sign in, which only loading a page can do. */
export class SignedOut extends ApiError {
  constructor() {
    super(403, "Your sign-in may have expired.");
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

async function request(route, query, signal) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const options = { headers, signal, redirect: "manual" };
  const sent =
    route === "search" && query.length > LONGEST_IN_URL
      ? fetch("api/v1/search", { ...options, method: "POST", body: new URLSearchParams(query) })
      : fetch(`api/v1/${route}?${query}`, options);
  const response = await sent.catch(() =>
    throwUnreachable(signal, "The server cannot be reached."),
  );
  if (response.ok) return response;
  const body = await response.json().catch(() => ({})); // a proxy's errors are not ours
  signal?.throwIfAborted();
  const isRefusedByProxy = [401, 403].includes(response.status) && !body.error;
  if (isRefusedByProxy || response.type === "opaqueredirect") throw new SignedOut();
  throw new ApiError(response.status, body.error ?? `The server answered ${response.status}.`);
}

function throwUnreachable(signal, message) {
  signal?.throwIfAborted();
  throw new ApiError(0, message);
}
