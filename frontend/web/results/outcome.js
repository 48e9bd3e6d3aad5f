// How a search went, in plain words.

import { href } from "../base/address.js";
import { SignedOut } from "../base/api.js";
import { el, notice } from "../base/dom.js";
import { counted, duration, number, some, visible } from "../base/format.js";
import { chosenFilters } from "../base/searches.js";

const NO_FILTERS = { repo: "", lang: "", branch: "", post: "" };
const NAMES_SHOWN = 12;

/**
 * The line above the hits. `done` is the reply's last object, or null while results still arrive.
 * `totals` is that of a search that counted every match, once there is one.
 */
export function summaryLine(found, done, totals) {
  const noun = found[0]?.type === "repo" ? ["repository", "repositories"] : ["file"];
  const shown = counted(found.length, ...noun);
  if (!done) return `${shown} so far, still searching…`;
  let count = shown;
  if (done.limits_hit.includes("limit")) {
    const total = (totals ?? done).file_count;
    const atLeast = totals && !totals.complete ? "at least " : "";
    const isKnown = (totals || done.counts_exact) && total > found.length;
    count = `${done.exact ? "Top" : "First"} ${shown}`;
    if (isKnown) count += ` of ${atLeast}${number(total)}`;
  }
  const proven = done.exact && done.complete && found.length > 1;
  return [
    el("strong", {}, count),
    ` in ${duration(done.elapsed_ms)}`,
    proven && el("span", { title: "No file outside this list ranks higher." }, " · exact order"),
  ];
}

/** How mode auto read the query. */
export function reading(done) {
  const text = visible(done?.read_as ?? "");
  return text && el("span", { title: text }, "Read as ", el("strong", {}, text));
}

/** What the reader must know of a reply: incomplete, provisional, reworded or empty. */
export function outcomeNotices(found, done, state) {
  const provisional = done ? done.complete && !done.exact : found.at(-1)?.ranked === false;
  return [
    done && !done.complete && incompleteNotice(done),
    provisional &&
      found.length > 0 &&
      notice(
        "info",
        "Provisional order.",
        "These were ranked before the search ended, so a better file may be further down",
        done?.limits_hit.includes("limit") ? " or not listed." : ".",
      ),
    done?.corrections.length > 0 && notice("info", "Corrected.", corrections(done.corrections)),
    done?.dropped_words.length > 0 &&
      notice("info", "Words left out.", "Searched without ", some(done.dropped_words, 20), "."),
    ...(done?.hints ?? []).map((hint) => hintNotice(hint, state)),
    done?.complete && !found.length && nothingFound(state),
  ];
}

/** A hint from the server. Its query was tried under the filters that were chosen on the page. */
function hintNotice({ text, query, mode }, state) {
  const plainly = (part) => chosenFilters(state).find(({ sent }) => sent === part)?.shown ?? part;
  const quoting = (part, index) => (index % 2 ? el("code", {}, plainly(part)) : part);
  const address = href({ ...state, q: query, mode });
  const offer = query ? [" Try ", el("a", { href: address }, visible(query))] : [];
  if (query && mode !== state.mode) offer.push(` in ${mode} mode`);
  return notice("info", "Hint:", ...visible(text).split("`").map(quoting), ".", ...offer);
}

export function incompleteNotice({ missing, limits_hit: limits = [] }) {
  const repos = [...new Set(missing.flatMap((shard) => shard.repos))];
  const reasons = [...new Set(missing.map((shard) => shard.reason))];
  return notice(
    "warning",
    "Incomplete.",
    limits.includes("timeout") && "The search ran out of time. ",
    repos.length > 0 && `Files may be missing from ${some(repos, NAMES_SHOWN)}. `,
    reasons.length > 0 && `Reason: ${some(reasons, 3)}. `,
    el("a", { href: href({ view: "status" }) }, "Cluster status"),
  );
}

function corrections(list) {
  const phrases = list.map(({ typed, found }) => `${some(found, 4)} for “${visible(typed)}”`);
  return `Showing ${phrases.join("; ")}.`;
}

function nothingFound(state) {
  const ideas = [
    (state.repo || state.lang) && ["Remove the filters", NO_FILTERS],
    state.case === "yes" && ["Ignore letter case", { case: "auto" }],
  ];
  return el("div", { class: "empty" }, el("h2", {}, "No file matches"), links(ideas, state));
}

/** A failed request, with links to searches that may work. */
export function errorNotice(error, state, title) {
  const titles = { 400: "That cannot be searched.", 401: "A token is needed.", 404: "Not found." };
  const remedies = [
    state.mode === "pattern" && ["Search for it literally", { mode: "literal" }],
    (state.repo || state.lang) && ["Remove the filters", NO_FILTERS],
  ];
  return notice(
    "error",
    title ?? titles[error.status] ?? "That did not work.",
    el("div", {}, visible(error.message.replace(" (-F)", ""))), // a flag means nothing here
    error.status === 400 && state.view === "code" && links(remedies, state),
    error instanceof SignedOut && signInButton(),
  );
}

function signInButton() {
  const onclick = () => location.reload();
  return el("button", { type: "button", class: "link", onclick }, "Sign in again");
}

/** Each choice is a link's text and what it changes in the state, or false. */
function links(choices, state) {
  const link = ([text, change]) => el("a", { href: href({ ...state, ...change }) }, text);
  return el("p", { class: "choices" }, choices.filter(Boolean).map(link));
}
