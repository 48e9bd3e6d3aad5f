// Shows the view that the address names. Each change of address cancels what the last view was doing.

import { showHelp } from "./about/help-view.js";
import { showStatus } from "./about/status-view.js";
import { listenForKeys } from "./bar/keys.js";
import { listenToSearchBar, updateSearchBar } from "./bar/search-bar.js";
import { askForToken, listenToTokenDialog } from "./bar/token-dialog.js";
import { currentState, go, href, isBrowsing, rememberScroll } from "./base/address.js";
import { ApiError, hasToken, pause } from "./base/api.js";
import { byId, el, fill } from "./base/dom.js";
import { showFile } from "./browse/file-view.js";
import { showFolder } from "./browse/folder-view.js";
import { dropFrame } from "./browse/frame.js";
import { scrollToAnchor } from "./browse/readme.js";
import { showCode } from "./results/code-view.js";
import { errorNotice } from "./results/outcome.js";
import { showRepositories } from "./results/repos-view.js";

const VIEWS = new Map([
  ["code", showCode],
  ["file", showFile],
  ["tree", showFolder],
  ["repos", showRepositories],
  ["status", showStatus],
  ["help", showHelp],
]);

// A query is often wrong only because it is half typed, so its error waits for the next key.
const HALF_TYPED_MS = 400;
const LONGEST_TITLE = 100;

const main = byId("main");
let current = null; // the view being shown or loaded
let lastResults = null; // what Back returns to from a file, just as it was left

/** Shows the view for the current address. With `reuse`, as for Back, it may restore one. */
async function render({ reuse = false } = {}) {
  const state = currentState();
  const address = href(state);
  if (current?.address === address && (reuse || (isBrowsing(state) && current.finished))) {
    return moveWithinView();
  }
  leave();
  if (!isBrowsing(state)) dropFrame();
  const view = (current = { address, state, work: new AbortController(), finished: false });
  updateSearchBar(state);
  if (reuse && lastResults?.address === address) return restore(view, lastResults);

  const { signal } = view.work;
  main.ariaBusy = "true";
  try {
    const show = (element, title) => signal.aborted || display(view, element, title);
    await (VIEWS.get(state.view) ?? showCode)(state, { show, signal });
    view.finished = true;
  } catch (error) {
    if (error.status === 400) await pause(HALF_TYPED_MS);
    if (signal.aborted) return;
    display(view, el("div", { class: "narrow" }, errorNotice(error, state)));
    if (error.status === 401) askForToken(hasToken() ? "The server refused the saved token." : "");
    if (!(error instanceof ApiError)) throw error;
  }
}

/** Only the part of the address after the `#` has changed. */
function moveWithinView() {
  const { scroll } = history.state ?? {};
  if (scroll !== undefined) scrollTo(0, scroll);
  else scrollToAnchor();
  dispatchEvent(new Event("placechange"));
}

function display(view, element, title = view.state.q.slice(0, LONGEST_TITLE)) {
  if (view.element === element) return;
  const focused = document.activeElement;
  view.element = element;
  if (main.firstChild !== element) fill(main, element);
  main.ariaBusy = "false";
  document.title = title ? `${title} · Skerry` : "Skerry";
  const { resumeAt, scroll } = history.state ?? {};
  if (scroll !== undefined || !resumeAt) scrollTo(0, scroll ?? 0);
  if (scroll === undefined) scrollToAnchor();
  if (!focused.isConnected || focused === document.body)
    (successorOf(focused) ?? main).focus({ preventScroll: true });
}

/** What stands in a new view for an element of the last: the same control, or the same hit. */
function successorOf(element) {
  const hits = element.matches(".hit a.path") ? main.querySelectorAll(".hit a.path") : [];
  return [...hits].find((hit) => hit.href === element.href) ?? byId(element.id);
}

/** Cancels the current view's work, and keeps finished results for Back. */
function leave() {
  if (!current) return;
  current.work.abort();
  if (current.finished && ["code", "repos"].includes(current.state.view)) {
    lastResults = { ...current, scroll: scrollY, focused: document.activeElement };
  }
}

function restore(view, { element, scroll, focused }) {
  display(view, element);
  view.finished = true;
  scrollTo(0, scroll);
  focused.focus({ preventScroll: true });
}

/** Follows a link within the page without loading the page again. */
function followLink(event) {
  const link = event.target.closest("a[href]");
  const modified = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (!link || modified || event.defaultPrevented) return;
  if (link.origin !== location.origin || link.pathname !== location.pathname) return;
  event.preventDefault();
  go(link.href);
}

history.scrollRestoration = "manual";
addEventListener("click", followLink);
addEventListener("scrollend", () => current.finished && rememberScroll());
addEventListener("addresschange", () => render());
addEventListener("popstate", () => render({ reuse: true }));
listenToSearchBar();
listenForKeys();
listenToTokenDialog(() => {
  // Nothing that the last token could see stays on the page.
  current.finished = false;
  lastResults = null;
  dropFrame();
  fill(main);
  fill(byId("repo-names"));
  render();
});
if (!isBrowsing(currentState())) byId("query").focus();
render();
