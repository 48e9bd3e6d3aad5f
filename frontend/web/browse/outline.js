// A file's symbols, nested, each leading to its line.

import { queryString } from "../base/address.js";
import { get } from "../base/api.js";
import { makeTabStop, moveByArrowKeys, reveal } from "../base/arrow-keys.js";
import { el, fill } from "../base/dom.js";
import { number, visible } from "../base/format.js";

// A generated file can have far more. The filter reaches them all.
const MOST_DRAWN = 1000;
const DEEPEST_INDENT = 6;

/** The outline of one file, with a field that filters it. */
export class Outline {
  #symbols = [];
  #drawn = [];
  #line = 0;
  #list = el("nav", { class: "symbols", "aria-label": "Outline" });
  #remark = el("p", { class: "remark", role: "status" });
  #pane = el("div", { class: "pane" }, this.#list, this.#remark);
  #problem = "";
  #filter = el("input", {
    type: "search",
    placeholder: "Filter symbols",
    "aria-label": "Filter symbols",
    "data-key": "o",
    oninput: () => this.#draw(),
    onkeydown: (event) => this.#onFilterKey(event),
  });

  constructor() {
    moveByArrowKeys(this.#list);
    this.element = [el("div", { class: "tools" }, this.#filter), this.#pane];
  }

  async load(place, signal) {
    try {
      this.#symbols = await get("outline", queryString(place), signal);
      if (!this.#symbols.pop().complete) this.#problem = "Incomplete: a server did not answer.";
    } catch (error) {
      this.#problem = visible(error.message);
    }
    this.#draw();
  }

  /** Marks the last symbol at or above a line. */
  follow(line) {
    this.#line = line;
    this.#list.querySelector("[aria-current]")?.removeAttribute("aria-current");
    const link = this.#list.children[this.#drawn.findLastIndex((symbol) => symbol.line <= line)];
    makeTabStop(this.#list, link ?? this.#list.firstChild);
    if (!link) return;
    link.ariaCurrent = "location";
    reveal(this.#pane, link);
  }

  #draw() {
    const typed = this.#filter.value.trim().toLowerCase();
    const fitting = this.#symbols.filter(({ name }) => name.toLowerCase().includes(typed));
    this.#drawn = fitting.slice(0, MOST_DRAWN);
    fill(
      this.#list,
      this.#drawn.map((symbol) => symbolLink(symbol, typed !== "")),
    );
    const rest = fitting.length - MOST_DRAWN;
    const none = typed ? "No symbol has that name." : "No symbols were found in this file.";
    const remark = rest > 0 ? `Filter to see the other ${number(rest)}.` : !fitting.length && none;
    fill(this.#remark, this.#problem || remark);
    this.follow(this.#line);
  }

  #onFilterKey(event) {
    const first = this.#list.firstChild;
    if (!first || !["Enter", "ArrowDown"].includes(event.key)) return;
    event.preventDefault();
    first.focus();
    if (event.key === "Enter") first.click();
  }
}

/** A filtered list is flat, so there a symbol names what it lies in. */
function symbolLink({ name, line, kind, container, depth }, isFiltered) {
  const title = visible(`${kind} ${container ? `${container}.` : ""}${name}`);
  const link = el(
    "a",
    { href: `#L${line}`, tabindex: -1, title, "data-kind": kind },
    visible(name),
    isFiltered && container && el("small", {}, ` ${visible(container)}`),
  );
  link.style.setProperty("--depth", isFiltered ? 0 : Math.min(depth, DEEPEST_INDENT));
  return link;
}
