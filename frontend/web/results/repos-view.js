// Repository search: which repository does a thing, by its name, readme and public symbols.

import { fileHref, folderHref, go, href, queryString } from "../base/address.js";
import { GONE, get } from "../base/api.js";
import { el, fill, notice, outsideLink } from "../base/dom.js";
import { ago, counted, duration, visible } from "../base/format.js";
import { errorNotice, incompleteNotice } from "./outcome.js";
import { whyButton, whyThisRepository } from "./why.js";

const PAGE = 50;
const ORDERS = {
  "": "Best overall",
  text: "Text match",
  stars: "Stars",
  downloads: "Downloads",
  quality: "Quality",
  updated: "Last updated",
  created: "Newest",
};

export async function showRepositories(state, { show, signal }) {
  // Later pages take no signal: Back can bring this view up again after it was cancelled.
  const page = async (offset, generation = "") => {
    const { q, order } = state;
    const parameters = { q, order, limit: PAGE, offset, generation, explain: true };
    const repos = await get("repos", queryString(parameters), offset ? undefined : signal);
    return { done: repos.pop(), repos };
  };
  const { done, repos } = await page(0);
  const list = el("div", { class: "hits" }, repos.map(card));
  const footer = el("p", { class: "footer" });

  const offerMore = (offset) => {
    const onclick = async () => {
      fill(footer);
      try {
        const next = await page(offset, done.generation);
        const cards = next.repos.map(card);
        list.append(...(next.done.complete ? [] : [incompleteNotice(next.done)]), ...cards);
        cards[0]?.querySelector("[data-stop]").focus();
        offerMore(offset + PAGE);
      } catch (error) {
        fill(footer, error.status === GONE ? changedNotice() : errorNotice(error, state));
      }
    };
    const button = el("button", { type: "button", "data-stop": true, onclick }, "Show more");
    fill(footer, offset < done.total && button);
  };
  offerMore(PAGE);

  const total = counted(Math.max(done.total, repos.length), "repository", "repositories");
  const summary = [el("strong", {}, total), ` in ${duration(done.elapsed_ms)}`];
  show(
    el(
      "div",
      { class: "narrow" },
      el("div", { class: "summary" }, el("span", { role: "status" }, summary), orderMenu(state)),
      !done.complete && incompleteNotice(done),
      list,
      footer,
    ),
  );
}

/** Adding a page of the new index to those of the old one could skip or repeat repositories. */
function changedNotice() {
  const again = el("button", { type: "button", onclick: () => location.reload() }, "Search again");
  return notice("info", "The index has changed.", again);
}

function orderMenu(state) {
  const option = ([value, text]) => el("option", { value, selected: value === state.order }, text);
  const onchange = ({ target }) => go(href({ ...state, order: target.value }));
  const menu = el("select", { id: "order", onchange }, Object.entries(ORDERS).map(option));
  return el("label", {}, "Order ", menu);
}

function card(found) {
  const { repo } = found;
  const pageLink = (page) =>
    el(
      "a",
      { href: `${fileHref({ repo, ...page })}#L${page.line}` },
      page.title && el("b", {}, visible(page.title), " "),
      visible(page.path),
    );
  return el(
    "article",
    { class: "hit" },
    el(
      "header",
      {},
      el("a", { href: folderHref({ repo }), class: "path", "data-stop": true }, visible(repo)),
      el(
        "span",
        { class: "facts" },
        found.sdk && el("span", { class: "tag" }, "standard library"),
        found.stars > 0 && el("span", {}, counted(found.stars, "star")),
        found.downloads > 0 && el("span", {}, counted(found.downloads, "download")),
        found.updated > 0 && el("span", {}, `updated ${ago(found.updated)}`),
        outsideLink(found.url, "Code host"),
        whyButton(() => whyThisRepository(found)),
      ),
    ),
    found.description && el("p", { class: "description" }, visible(found.description)),
    found.pages.length > 0 && el("p", { class: "pages" }, found.pages.map(pageLink)),
  );
}
