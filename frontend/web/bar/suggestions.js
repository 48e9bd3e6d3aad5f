// The list of suggestions under the search box.

import { currentState, go } from "../base/address.js";
import { pause } from "../base/api.js";
import { byId, el } from "../base/dom.js";
import { visible } from "../base/format.js";
import { OptionList } from "../base/option-list.js";
import { completions } from "./completions.js";
import { scope } from "./scope.js";

// Longer than the search's own pause, so that the search goes first.
const TYPING_PAUSE_MS = 120;
// More than this was pasted, not typed.
const LONGEST_QUERY = 300;

const box = byId("query");
const list = new OptionList(box, byId("suggestions"));
let work = new AbortController();

// An action returns false to leave the key to the search box.
const KEYS = {
  ArrowDown: stepDown,
  ArrowUp: () => void list.step(-1),
  Enter: chooseActive,
  Tab: chooseActive,
  Escape: closeSuggestions,
};

export function listenForSuggestions() {
  box.addEventListener("input", suggest);
  box.addEventListener("blur", closeSuggestions);
  box.addEventListener("click", closeSuggestions); // the caret has moved
  box.form.addEventListener("submit", closeSuggestions);
  box.addEventListener("keydown", (event) => {
    if (event.isComposing || !Object.hasOwn(KEYS, event.key)) return;
    if (!list.isOpen)
      work.abort(); // a list that came now would be in the way
    else if (KEYS[event.key]() !== false) event.preventDefault();
  });
}

export function closeSuggestions() {
  work.abort();
  list.show([]);
}

/** Below the last suggestion come the results. */
function stepDown() {
  if (list.step(1)) return true;
  closeSuggestions();
  return false;
}

function chooseActive() {
  const { active } = list;
  active?.choose();
  return Boolean(active);
}

async function suggest() {
  work.abort();
  const { signal } = (work = new AbortController());
  const { value: query, selectionEnd: caret } = box;
  const mode = box.form.elements.mode.value;
  const isTyped = query.length <= LONGEST_QUERY && !query.includes("\n");
  if (!isTyped || mode === "literal" || currentState().view === "repos") return closeSuggestions();

  const start = query.slice(0, caret).search(/[^\s(]*$/);
  const end = caret + query.slice(caret).search(/[\s)]|$/);
  if (start === end) return closeSuggestions();
  if (list.active) list.show([]); // it was picked for another word
  const others = `${query.slice(0, start)} ${query.slice(end)}`.split(/\s+/).filter(Boolean);
  const context = { others, mode, filters: scope(), signal };
  await pause(TYPING_PAUSE_MS);
  // The search itself reports any error.
  const found = await completions(query.slice(start, end), context).catch(() => []);
  if (!signal.aborted) list.show(found.map((one) => option(one, query, start, end)));
}

function option({ kind, label, note, text, address }, query, start, end) {
  const choose = () => {
    closeSuggestions();
    if (address) {
      box.blur();
      return go(address);
    }
    // The word may have grown since this was offered.
    box.setRangeText(text, start, Math.max(end + box.value.length - query.length, start), "end");
    box.dispatchEvent(new Event("input", { bubbles: true }));
    if (!/[:/]$/.test(text)) closeSuggestions();
  };
  const content = [
    el("small", { class: "kind" }, kind),
    el("code", {}, visible(label)),
    note && el("small", {}, visible(note)),
  ];
  return { content, choose };
}
