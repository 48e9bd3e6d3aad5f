// One file, with links to its lines and the search's matches marked.

import { hostHref, href, queryString } from "../base/address.js";
import { findInFile, get } from "../base/api.js";
import { el, fill, notice, outsideLink } from "../base/dom.js";
import { counted, size, some, visible } from "../base/format.js";
import { Listing } from "../lines/listing.js";

const MOST_MARKED_LINES = 2000;

export async function showFile(state, { show, signal }) {
  const { repo, path, branch } = state;
  const [file] = await get("file", queryString({ repo, path, branch }), signal);
  const listing = new Listing(file.content, file.language);
  const matches = el("span");
  const hostLink = outsideLink(hostHref(file), "Code host");
  const header = el(
    "header",
    {},
    el(
      "h1",
      { class: "path" },
      el("a", { href: href({ repo }), class: "repo" }, visible(repo)),
      el("span", { class: "repo" }, " / "),
      visible(file.path),
    ),
    el(
      "span",
      { class: "facts" },
      matches,
      file.branches.length > 0 && el("span", { class: "tag" }, some(file.branches, 3)),
      file.language && el("span", {}, file.language),
      !file.skipped && el("span", {}, `${counted(listing.length, "line")}, ${size(file.size)}`),
      hostLink,
    ),
  );
  const content = file.skipped
    ? notice("info", "The content is not indexed.", visible(file.skipped))
    : listing.element;
  const element = el("article", { class: "file" }, header, content);
  show(element, file.path);

  const select = (first, last = first, scroll = true) => {
    listing.select(first, last, scroll);
    if (hostLink) hostLink.href = hostHref(file, first);
  };
  const choose = (first, last, scroll) => {
    history.replaceState(null, "", first === last ? `#L${first}` : `#L${first}-L${last}`);
    select(first, last, scroll);
  };
  const followAddress = () => {
    const [, first, last = first] = /^#L(\d+)(?:-L?(\d+))?$/.exec(location.hash) ?? [];
    if (first) select(Number(first), Number(last));
  };
  followAddress();
  addEventListener("hashchange", followAddress, { signal });
  listing.onchoose = (first, last) => choose(first, last, false);
  element.addEventListener("step", ({ detail: step }) => {
    const line = Math.min(Math.max(listing.selected + step, 1), listing.length);
    choose(line, line, true);
  });

  const lines = await matchingLines(state, file, signal);
  if (!lines.length) return;
  listing.mark(lines);
  const jump = (step) => {
    const ahead = (step > 0 ? lines : lines.toReversed()).map((line) => line.number);
    const line = ahead.find((number) => (number - listing.selected) * step > 0) ?? ahead[0];
    choose(line, line, true);
  };
  const button = (text, key, step) =>
    el(
      "button",
      { type: "button", class: "link", "data-key": key, onclick: () => jump(step) },
      text,
    );
  matches.className = "facts";
  fill(
    matches,
    counted(lines.length, "matching line"),
    button("Previous", "N", -1),
    button("Next", "n", 1),
  );
}

/** The lines of this version of the file that the search matches. Marks are optional, so no error. */
async function matchingLines(state, file, signal) {
  if (!state.q.trim() || file.skipped) return [];
  const options = { max_lines: MOST_MARKED_LINES };
  const version = await findInFile(state, file, options, signal).catch(() => null);
  return version?.lines.filter((line) => line.ranges.length > 0) ?? [];
}
