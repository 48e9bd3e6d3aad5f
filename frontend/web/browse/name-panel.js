// The definitions and references of a name, beside the file. It stays open while they are visited.

import { currentState, fileHref, href, queryString } from "../base/address.js";
import { get } from "../base/api.js";
import { el, fill } from "../base/dom.js";
import { counted, number, visible } from "../base/format.js";
import { snippets } from "../lines/snippets.js";
import { errorNotice, incompleteNotice } from "../results/outcome.js";

// The likeliest definition is mostly the right one, so the others must not bury the references.
const DEFINITIONS = { route: "definitions", title: "Definitions", first: 3, none: "No definition" };
const REFERENCES = { route: "references", title: "References", first: 20, none: "No reference" };
const MORE_FILES = 50;
const LINES_PER_FILE = 100;
const LINES_AT_FIRST = 5;
// Kinds from this one up are definitions: see Line.symbol_kind in search.proto.
const FIRST_DEFINING_KIND = 3;

export class NamePanel {
  /** Called when the reader closes the panel. */
  onclose = () => {};
  /** The name that is shown, or "". */
  name = "";
  #work = new AbortController();
  element = el("aside", { class: "side names", "aria-label": "Name", tabindex: -1, hidden: true });

  /** `use` says where the name was met: `repo`, `branch`, `path`, `line` and `column`. */
  open(name, use) {
    this.#work.abort();
    const { signal } = (this.#work = new AbortController());
    this.name = name;
    const attributes = { type: "button", class: "link", "data-key": "Escape" };
    const close = el("button", { ...attributes, onclick: () => this.#close() }, "Close");
    const search = el("a", { href: href({ q: name }) }, "Search");
    const sections = [DEFINITIONS, REFERENCES].map((kind) =>
      section(kind, { name, ...use }, signal),
    );
    const note = el("p", { class: "remark" }, "Found by name, not by type.");
    fill(
      this.element,
      el("header", {}, el("h2", {}, visible(name)), search, close),
      el("div", { class: "pane" }, sections, note),
    ).hidden = false;
  }

  #close() {
    this.#work.abort();
    this.name = "";
    fill(this.element).hidden = true;
    this.onclose();
  }
}

function section({ route, title, first, none }, request, signal) {
  const count = el("small", { role: "status" }, "looking…");
  const list = el("div");
  const footer = el("div", { class: "remark" });
  const load = async (offset, limit, generation) => {
    const page = { offset, limit, generation, max_lines: LINES_PER_FILE, count: true };
    try {
      const files = await get(route, queryString({ ...request, ...page }), signal);
      const done = files.pop();
      const elements = files.map((file) => found(file, request, route === "references"));
      list.append(...elements);
      if (offset) elements[0]?.querySelector("a").focus();
      const end = offset + files.length;
      const onclick = () => {
        fill(footer);
        load(end, MORE_FILES, done.generation);
      };
      const text = counted(done.file_count - end, "more file");
      fill(count, done.file_count > 0 && total(done));
      fill(
        footer,
        end < done.file_count && el("button", { type: "button", class: "link", onclick }, text),
        !done.complete && incompleteNotice(done),
        !end && done.complete && `${none} is in the index.`,
      );
    } catch (error) {
      if (signal.aborted) return;
      fill(count);
      fill(footer, errorNotice(error, {}));
    }
  };
  load(0, first);
  return el("section", { "aria-label": title }, el("h3", {}, title, " ", count), list, footer);
}

function total({ line_count: lines, file_count: files, counts_exact: isExact }) {
  return `${isExact ? "" : "at least "}${number(lines)} in ${counted(files, "file")}`;
}

/** One file of a section. */
function found(file, request, marksDefinitions) {
  const here = currentState();
  const isHere = file.repo === here.repo && fileHref(file, here) === href(here);
  const address = fileHref(file, isHere ? here : { branch: request.branch });
  const defines = (line) => line.symbol_kind >= FIRST_DEFINING_KIND;
  const best = file.lines.find((line) => line.number === file.best_line) ?? file.lines[0];
  const ordered = [best, ...file.lines.filter((line) => line !== best)].filter(Boolean);
  const row = (line) => {
    const [element] = snippets({ ...file, lines: [unindented(line)] }, address);
    const link = element.querySelector("a");
    link.removeAttribute("tabindex");
    link.dataset.stop = "";
    if (marksDefinitions && defines(line)) {
      element.lastChild.append(el("small", { class: "tag" }, "definition"));
    }
    return element;
  };
  const showRest = () => {
    const rows = ordered.slice(LINES_AT_FIRST).map(row);
    const unlisted = file.line_count - ordered.length;
    const remark = el("p", { class: "remark" }, `And ${number(unlisted)} more.`);
    more.replaceWith(...rows, unlisted > 0 ? remark : "");
    rows[0].querySelector("a").focus({ preventScroll: true });
  };
  const rest = counted(file.line_count - LINES_AT_FIRST, "more line");
  const button = el("button", { type: "button", class: "link", onclick: showRest }, rest);
  const more = ordered.length > LINES_AT_FIRST && el("p", { class: "remark" }, button);
  const heading = el(
    "a",
    { href: `${address}#L${best?.number ?? 1}`, class: "path" },
    file.repo !== request.repo && el("span", { class: "repo" }, visible(file.repo), " / "),
    visible(file.path),
  );
  return el("div", { class: "found" }, heading, ordered.slice(0, LINES_AT_FIRST).map(row), more);
}

/** The panel is narrow, so a line does without its indentation. */
function unindented(line) {
  const indent = /^[ \t]*/.exec(line.text)[0].length;
  const ranges = line.ranges.map((range) => range.map((offset) => offset - indent));
  return { ...line, text: line.text.slice(indent), ranges };
}
