// One file, with links to its lines, its outline, and the search's matches marked.

import { folderHref, go, hostHref, queryString } from "../base/address.js";
import { get } from "../base/api.js";
import { el, fill, notice, outsideLink } from "../base/dom.js";
import { counted, size, visible } from "../base/format.js";
import { encodedBranch } from "../base/paths.js";
import { findInFile } from "../base/searches.js";
import { Listing } from "../lines/listing.js";
import { errorNotice } from "../results/outcome.js";
import { breadcrumbs } from "./breadcrumbs.js";
import { notFound } from "./folder-view.js";
import { currentFrame, placeIn } from "./frame.js";
import { Outline } from "./outline.js";
import { isMarkdown, readme } from "./readme.js";
import { listFolder } from "./tree.js";

const MOST_MARKED_LINES = 2000;

export async function showFile(state, { show, signal }) {
  const frame = currentFrame();
  const { repo, path, branch } = state;
  const [repository, [file]] = await Promise.all([
    frame.repository(repo, signal),
    get("file", queryString({ repo, path, branch }), signal).catch(unlessMissing),
  ]);
  if (file instanceof Error) {
    const place = placeIn(repository, state);
    // A readme's link does not say whether it leads to a file or a folder.
    const isFolder = await listFolder(place, path, 0, signal).catch(() => null);
    signal.throwIfAborted();
    if (isFolder) return go(folderHref(place, path) + location.hash, { replace: true });
    frame.show(repository, place, notFound(place, file));
    return show(frame.element, "Not found");
  }

  const place = placeIn(repository, { repo, path, branch: branch || encodedBranch(file) });
  const view = new FileView(file, place, frame.names, signal);
  if (isMarkdown(path) && !file.skipped && !state.q && !linesInAddress())
    await view.showProse(true);
  signal.throwIfAborted();
  frame.show(repository, place, view.element, !file.skipped && view.outline.element);
  show(frame.element, file.path);
  view.followAddress();
  addEventListener("placechange", () => view.followAddress(), { signal });
  if (file.skipped) return;
  view.outline.load(place, signal);
  if (state.q.trim()) view.markMatches(await matchingLines(state, file, signal));
}

function unlessMissing(error) {
  if (error.status !== 404) throw error;
  return [error];
}

/** The first and last line that the address names, or null. */
function linesInAddress() {
  const [, first, last = first] = /^#L(\d+)(?:-L?(\d+))?$/.exec(location.hash) ?? [];
  return first ? [Number(first), Number(last)] : null;
}

/** The lines of this version of the file that the search matches. Marks are optional, so no error. */
async function matchingLines(state, file, signal) {
  const options = { max_lines: MOST_MARKED_LINES };
  const version = await findInFile(state, file, options, signal).catch(() => null);
  return version?.lines.filter((line) => line.ranges.length > 0) ?? [];
}

function keyButton(text, key, onclick) {
  return el("button", { type: "button", class: "link", "data-key": key, onclick }, text);
}

/** A file's header and its text: numbered lines or, for Markdown, also prose. */
class FileView {
  outline = new Outline();
  #file;
  #place;
  #signal;
  #listing;
  #prose = el("div", { hidden: true });
  #matches = el("span", { class: "facts" });
  #switch = keyButton("Preview", "p", () => this.showProse(this.#prose.hidden));
  #hostLink;

  /** `names` is the panel in which a name is looked up. */
  constructor(file, place, names, signal) {
    [this.#file, this.#place, this.#signal] = [file, place, signal];
    const listing = (this.#listing = new Listing(file.content, file.language));
    this.#hostLink = outsideLink(hostHref(file), "Code host");
    const facts = [
      this.#matches,
      file.language && el("span", {}, file.language),
      !file.skipped && el("span", {}, `${counted(listing.length, "line")}, ${size(file.size)}`),
      !file.skipped && isMarkdown(place.path) && this.#switch,
      this.#hostLink,
    ];
    const header = el("header", {}, breadcrumbs(place), el("span", { class: "facts" }, facts));
    const content = file.skipped
      ? notice("info", "The content is not indexed.", visible(file.skipped))
      : [listing.element, this.#prose];
    this.element = el("article", { class: "file card" }, header, content);
    this.element.addEventListener("step", ({ detail: step }) => this.#stepLine(step));
    this.element.addEventListener("stepname", ({ detail: step }) => {
      if (!listing.selected) this.#stepLine(1);
      listing.focusName(step);
    });
    listing.onchoose = (first, last) => this.#choose(first, last, false);
    listing.onname = ({ name, line, column }) => {
      this.#choose(line, line, false);
      listing.highlight(name);
      names.open(name, { ...place, line, column });
    };
    listing.highlight(names.name);
    names.onclose = () => {
      listing.highlight("");
      listing.element.focus({ preventScroll: true });
    };
  }

  /** Selects the lines that the address names. After Back, the page is not moved. */
  followAddress() {
    const mayScroll = history.state?.scroll === undefined;
    const lines = linesInAddress();
    if (lines) this.#select(...lines, mayScroll);
  }

  async showProse(isWanted) {
    if (isWanted && !this.#prose.firstChild) {
      const fail = (error) => errorNotice(error, this.#place);
      fill(this.#prose, await readme(this.#place, this.#signal).catch(fail));
    }
    this.#prose.hidden = !isWanted;
    this.#listing.element.hidden = isWanted;
    fill(this.#switch, isWanted ? "Source" : "Preview");
  }

  markMatches(lines) {
    if (!lines.length) return;
    this.#listing.mark(lines);
    const jump = (step) => {
      const ahead = (step > 0 ? lines : lines.toReversed()).map((line) => line.number);
      const line = ahead.find((number) => (number - this.#listing.selected) * step > 0) ?? ahead[0];
      this.#choose(line, line, true);
    };
    fill(
      this.#matches,
      counted(lines.length, "matching line"),
      keyButton("Previous", "N", () => jump(-1)),
      keyButton("Next", "n", () => jump(1)),
    );
  }

  #stepLine(step) {
    const line = Math.min(Math.max(this.#listing.selected + step, 1), this.#listing.length);
    this.#choose(line, line, true);
  }

  #choose(first, last, scroll) {
    history.replaceState(null, "", first === last ? `#L${first}` : `#L${first}-L${last}`);
    this.#select(first, last, scroll);
  }

  #select(first, last, scroll) {
    this.showProse(false);
    this.#listing.select(first, last, scroll);
    this.outline.follow(first);
    if (this.#hostLink) this.#hostLink.href = hostHref(this.#file, first);
  }
}
