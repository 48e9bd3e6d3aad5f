// Keyboard shortcuts. The help view lists them.

import { go, href } from "../base/address.js";
import { focusInPane } from "../base/arrow-keys.js";
import { byId } from "../base/dom.js";

const SHORTCUTS = {
  "/": focusQuery,
  Escape: () => press("Escape") || focusQuery(),
  "?": () => go(href({ view: "help" })),
  j: () => stepLineOrResult(1),
  k: () => stepLineOrResult(-1),
  ArrowDown: () => moveFocus(1),
  ArrowUp: () => moveFocus(-1),
  w: () => clickInHit("[data-why]"),
  e: () => clickInHit("[data-more]:not([hidden])"),
  h: () => tellFile("stepname", -1),
  l: () => tellFile("stepname", 1),
  f: () => focusIn(document.querySelector('.tree [tabindex="0"]')),
  o: () => focusIn(control("o")),
  b: () => focusIn(control("b")),
  t: () => press("t"),
  p: () => press("p"),
  n: () => press("n"),
  N: () => press("N"),
  m: nextMode,
};

// An action returns false to leave the key to the browser.
const IN_QUERY_BOX = {
  Enter: ({ shiftKey }) => !shiftKey && byId("search").requestSubmit(),
  ArrowDown: ({ target }) => !target.value.includes("\n", target.selectionEnd) && moveFocus(1),
  Escape: () => byId("main").focus({ preventScroll: true }),
};

export function listenForKeys() {
  addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    if (event.defaultPrevented || target.closest("dialog")) return;
    const inQueryBox = target === byId("query");
    if (target.matches("input:not([type=checkbox]), select")) {
      if (key === "Escape") byId("main").focus({ preventScroll: true });
      return;
    }
    const action = (inQueryBox ? IN_QUERY_BOX : SHORTCUTS)[key];
    if (action && action(event) !== false) event.preventDefault();
  });
}

/** The control that a view offers for a key, if it does. */
const control = (key) => document.querySelector(`[data-key="${key}"]`);

function press(key) {
  const button = control(key);
  button?.click();
  return Boolean(button);
}

/** Focuses a control beside the file, where a narrow window may have folded it away. */
function focusIn(element) {
  if (!element) return false;
  element.closest("details").open = true;
  element.focus({ preventScroll: true });
}

function tellFile(type, detail) {
  return document.querySelector(".file")?.dispatchEvent(new CustomEvent(type, { detail })) ?? false;
}

function clickInHit(selector) {
  document.activeElement.closest(".hit")?.querySelector(selector)?.click();
}

function focusQuery() {
  byId("query").focus();
  byId("query").select();
}

/** Moves the selected line in a file, and elsewhere the focus. `direction` is 1 or -1. */
function stepLineOrResult(direction) {
  if (!tellFile("step", direction)) moveFocus(direction);
}

/** Focuses the next or previous result. Above the first is the query box. */
function moveFocus(direction) {
  const stops = [...document.querySelectorAll("[data-stop]")];
  if (!stops.length) return false;
  const active = document.activeElement;
  const index = stops.indexOf(active.closest(".hit")?.querySelector("[data-stop]") ?? active);
  if (index + direction < 0) return !document.querySelector(".browse") && byId("query").focus();
  const next = stops[index + direction];
  if (!next) return false;
  if (next.closest(".pane")) return focusInPane(next);
  next.focus({ preventScroll: true });
  (next.closest(".hit") ?? next).scrollIntoView({ block: "nearest" });
}

function nextMode() {
  const modes = [...byId("search").elements.mode];
  modes[(modes.findIndex((mode) => mode.checked) + 1) % modes.length].click();
}
