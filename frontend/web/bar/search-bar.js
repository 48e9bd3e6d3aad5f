// The bar at the top: the query, its mode, and the links between views.

import { currentState, go, href, isBrowsing } from "../base/address.js";
import { byId } from "../base/dom.js";
import { scope, updateScope } from "./scope.js";
import { closeSuggestions, listenForSuggestions } from "./suggestions.js";

// Shorter than the gap between keys for most people, but it folds a burst into one search.
const TYPING_PAUSE_MS = 60;

const form = byId("search");
let timer = null;
// One query makes one entry in the history, however many keys it took.
let entryIsDraft = false;
let submitting = false;

export function listenToSearchBar() {
  form.addEventListener("input", ({ target }) => {
    clearTimeout(timer);
    // Beside a file, the options only say how the next search will be made.
    if (target !== form.elements.q && isBrowsing(currentState())) return;
    timer = setTimeout(submit, target === form.elements.q ? TYPING_PAUSE_MS : 0);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
    entryIsDraft = false;
  });
  listenForSuggestions();
  // Pasted text makes the bar taller, and whatever sticks below it must follow.
  const bar = form.closest(".bar");
  const { style } = document.documentElement;
  new ResizeObserver(() => style.setProperty("--bar-size", `${bar.offsetHeight}px`)).observe(bar);
}

function submit() {
  clearTimeout(timer);
  const { view, lang, order } = currentState();
  const { q, mode, matchCase } = form.elements;
  const code = { mode: mode.value, case: matchCase.checked ? "yes" : "auto", ...scope() };
  const kept = { code: { ...code, lang }, repos: { view, order } }[view] ?? code;
  const address = href({ ...kept, q: q.value });
  submitting = true;
  go(address, { replace: entryIsDraft || address === href(currentState()) });
  submitting = false;
  entryIsDraft = true;
}

export function updateSearchBar(state) {
  const { q, mode, matchCase } = form.elements;
  if (!submitting) {
    clearTimeout(timer);
    entryIsDraft = false;
    closeSuggestions();
    q.value = state.q;
    mode.value = state.mode;
    matchCase.checked = state.case === "yes";
  }
  updateScope(state);
  const ofRepositories = state.view === "repos";
  q.placeholder = ofRepositories
    ? "What should the repository do?"
    : "A name, a question, a path or pasted code";
  byId("options").hidden = ofRepositories;
  for (const link of document.querySelectorAll("nav [data-view]")) {
    const { view } = link.dataset;
    link.href = href({ view, q: state.q, mode: state.mode, case: state.case });
    link.ariaCurrent = view === state.view ? "page" : null;
  }
}
