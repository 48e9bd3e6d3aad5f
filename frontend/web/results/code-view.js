// Code search: runs the query, and shows results as they arrive.

import { welcome } from "../about/help-view.js";
import { currentState, go, href, queryString } from "../base/address.js";
import { ApiError, GONE, get, pause, stream } from "../base/api.js";
import { el, fill, notice } from "../base/dom.js";
import { counted } from "../base/format.js";
import { searchParameters } from "../base/searches.js";
import { csvButton } from "./csv.js";
import { countHits, facets } from "./facets.js";
import { HitList } from "./hit-list.js";
import { errorNotice, outcomeNotices, reading, summaryLine } from "./outcome.js";

// "Show more" asks again with the next limit. Paging by offset could skip or repeat files after a
// provisional first page. It names the generation, so that the files above the reader stay put.
const LIMITS = [50, 500, 10000];
const CONTEXT_LINES = 1;
const LINES_PER_FILE = 3;
// Counts and filters are redrawn at most this often while results stream in.
const REFRESH_MS = 200;
// Counting reads every match, so it waits to see whether the reader types on.
const COUNT_AFTER_MS = 150;

let counting = new AbortController();

/**
 * The view of a code search. Like every view it hands its element to `show`, and stops when
 * `signal` is aborted.
 */
export async function showCode(state, { show, signal }) {
  counting.abort();
  counting = new AbortController();
  if (!state.q.trim() && !state.repo && !state.lang) return welcome(state, { show, signal });
  const limit = Math.min(Number(state.limit) || LIMITS[0], LIMITS.at(-1));
  const search = searchParameters(state);
  const results = new Results(state, search, limit);
  const parameters = {
    ...search,
    limit,
    context: CONTEXT_LINES,
    max_lines: LINES_PER_FILE,
    explain: true,
    generation: history.state?.generation ?? "",
  };
  try {
    for await (const objects of stream("search", queryString(parameters), signal)) {
      results.add(objects);
      show(results.element); // the last results stay up until now, so that typing does not flicker
    }
    if (!results.done) throw new ApiError(0, "The reply ended early.");
  } catch (error) {
    if (error.status === GONE && parameters.generation) {
      return go(location.href, { replace: true, state: { indexChanged: true } });
    }
    if (signal.aborted || !results.count) throw error;
    return results.fail(error);
  }
  if (results.lacksTotals) countAll(search, results);
}

/**
 * Fills in the totals. It is a search of its own, so that it holds up neither hits nor notices. It
 * goes on if a file is opened, since Back returns to these results, and ends at the next search.
 */
async function countAll(search, results) {
  const { signal } = counting;
  await pause(COUNT_AFTER_MS);
  const { generation } = results.done;
  const options = { generation, limit: 1, max_lines: 1, facets: "repo,language" };
  const query = queryString({ ...search, ...options });
  const reply = await get("search", query, signal).catch(() => []); // the hits stand without totals
  if (reply.at(-1)?.facets) results.setTotals(reply.at(-1));
}

/** One search's page: the summary, notices, hits, filters and the button for more. */
class Results {
  done = null;
  #totals = null;
  #state;
  #limit;
  #hits;
  #refreshed = -Infinity;
  #timer = null;
  #summary = el("span", { role: "status" });
  #reading = el("p", { class: "reading" });
  #download;
  #notices = el("div");
  #facets = el("aside", { class: "facets", "aria-label": "Filters" });
  #footer = el("p", { class: "footer" });

  /** `search` is the parameters that say what matches. */
  constructor(state, search, limit) {
    this.#state = state;
    this.#limit = limit;
    this.#hits = new HitList(state, history.state ?? {});
    const changed =
      history.state?.indexChanged &&
      notice("info", "The index has changed.", "These are its results, from the top.");
    const report = el("div");
    this.#download = csvButton(search, state, report);
    const top = el("div", { class: "summary" }, this.#summary, this.#reading, this.#download);
    const parts = [top, changed, report, this.#notices, this.#hits.element, this.#footer];
    const column = el("div", {}, parts);
    this.element = el("div", { class: "results" }, column, this.#facets);
  }

  get count() {
    return this.#hits.found.length;
  }

  /** Whether more files match than are here. */
  get lacksTotals() {
    return this.done.limits_hit.includes("limit") && this.#hits.found[0]?.type === "file";
  }

  /** `totals` is the `done` of a search that counted every match. */
  setTotals(totals) {
    this.#totals = totals;
    this.#refresh();
  }

  add(objects) {
    if (objects.at(-1)?.type === "done") this.done = objects.pop();
    this.#hits.readAs = this.done?.read_as ?? "";
    this.#hits.add(objects);
    if (this.done || performance.now() - this.#refreshed > REFRESH_MS) this.#refresh();
    else this.#timer ??= setTimeout(() => this.#refresh(), REFRESH_MS);
  }

  fail(error) {
    this.#refresh();
    fill(this.#summary, counted(this.count, "file"));
    fill(this.#notices, errorNotice(error, this.#state, "These results are incomplete."));
  }

  #refresh() {
    clearTimeout(this.#timer);
    this.#timer = null;
    this.#refreshed = performance.now();
    const { found } = this.#hits;
    fill(this.#summary, summaryLine(found, this.done, this.#totals));
    fill(this.#reading, reading(this.done));
    this.#download.hidden = !found.length;
    fill(this.#notices, outcomeNotices(found, this.done, this.#state));
    if (!this.#facets.querySelector("input:focus")) {
      fill(this.#facets, facets(this.#counts(), this.#state));
    }
    const offersMore = this.done?.limits_hit.includes("limit") && !this.#footer.firstChild;
    if (offersMore) fill(this.#footer, this.#more());
  }

  #counts() {
    if (this.#totals) return { ...this.#totals.facets, exact: this.#totals.complete };
    const exact = Boolean(this.done?.complete) && !this.done.limits_hit.includes("limit");
    return { ...countHits(this.#hits.found), exact };
  }

  #more() {
    const limit = LIMITS.find((step) => step > this.#limit);
    if (!limit) return "The page shows no more than this. Narrow the search to see other files.";
    const onclick = () => {
      const state = { resumeAt: this.count, generation: this.done.generation };
      go(href({ ...currentState(), limit }), { replace: true, state });
    };
    return el("button", { type: "button", "data-stop": true, onclick }, "Show more");
  }
}
