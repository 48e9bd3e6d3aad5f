// Keyboard shortcuts. The help view lists them.

import { go, href } from "../base/address.js";
import { byId } from "../base/dom.js";

const SHORTCUTS = {
  "/": focusQuery,
  Escape: focusQuery,
  "?": () => go(href({ view: "help" })),
  j: () => stepLineOrResult(1),
  k: () => stepLineOrResult(-1),
  ArrowDown: () => moveFocus(1),
  ArrowUp: () => moveFocus(-1),
  w: () => clickInHit("[data-why]"),
  e: () => clickInHit("[data-more]:not([hidden])"),
  n: () => document.querySelector("[data-key=n]")?.click(),
  N: () => document.querySelector("[data-key=N]")?.click(),
  m: nextMode,
};

// An action returns false to leave the key to the browser.
const IN_QUERY_BOX = {
  Enter: () => byId("search").requestSubmit(),
  ArrowDown: () => moveFocus(1),
  Escape: () => byId("main").focus({ preventScroll: true }),
};

export function listenForKeys() {
  addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    const inQueryBox = target === byId("query");
    if (!inQueryBox && target.closest("input:not([type=checkbox]), select, dialog")) return;
    const action = (inQueryBox ? IN_QUERY_BOX : SHORTCUTS)[key];
    if (action && action() !== false) event.preventDefault();
  });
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
  const file = document.querySelector(".file");
  if (file) file.dispatchEvent(new CustomEvent("step", { detail: direction }));
  else moveFocus(direction);
}

/** Focuses the next or previous result. Above the first is the query box. */
function moveFocus(direction) {
  const stops = [...document.querySelectorAll("[data-stop]")];
  if (!stops.length) return false;
  const active = document.activeElement;
  const index = stops.indexOf(active.closest(".hit")?.querySelector("[data-stop]") ?? active);
  if (index + direction < 0) return byId("query").focus();
  const next = stops[index + direction];
  next?.focus({ preventScroll: true });
  (next?.closest(".hit") ?? next)?.scrollIntoView({ block: "nearest" });
}

function nextMode() {
  const modes = [...byId("search").elements.mode];
  modes[(modes.findIndex((mode) => mode.checked) + 1) % modes.length].click();
}
