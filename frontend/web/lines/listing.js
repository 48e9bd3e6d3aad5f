// A file's numbered lines. A file can have a hundred thousand, so each block of them starts as one
// plain text node, which the browser's own find can search, and is painted when it comes into sight.

import { el, fill } from "../base/dom.js";
import { visible } from "../base/format.js";
import { Lexer } from "./colours.js";
import { NAMES, nameAt, shows } from "./names.js";
import { paint, toStringOffsets } from "./paint.js";

const BLOCK_LINES = 200;

/** The lines of one file, with their colours, marked matches and selection. */
export class Listing {
  /** The first selected line, from 1; 0 if there is none. */
  selected = 0;
  /** Called with the first and last line when the reader picks some. */
  onchoose = () => {};
  /** Called with a `name`, its `line` and its `column` when the reader picks one. */
  onname = () => {};
  #language;
  #highlighted = "";
  #lastSelected = 0;
  #lines;
  #lexer;
  #colours = [];
  #marks = new Map();
  #blocks = [];
  #painted = new Set();

  constructor(content, language) {
    this.#lines = content ? content.replace(/\n$/, "").split("\n") : [];
    this.#language = language;
    this.#lexer = new Lexer(language, { names: true });
    const observer = new IntersectionObserver((entries) => this.#onVisible(entries), {
      rootMargin: "1000px 0px",
    });
    for (let first = 0; first < this.length; first += BLOCK_LINES) {
      const lines = this.#lines.slice(first, first + BLOCK_LINES);
      const block = el("div", { class: "block" }, el("pre", {}, lines.map(visible).join("\n")));
      block.style.setProperty("--lines", lines.length);
      this.#blocks.push(block);
      observer.observe(block);
    }
    const onclick = (event) => this.#onClick(event);
    const onkeydown = (event) => event.key === "Enter" && this.#onClick(event);
    this.element = el("div", { class: "listing", tabindex: 0, onclick, onkeydown }, this.#blocks);
  }

  get length() {
    return this.#lines.length;
  }

  select(first, last, scroll) {
    [this.selected, this.#lastSelected] = [first, last];
    for (const block of this.#painted) this.#showSelection(block);
    if (!scroll || first < 1 || first > this.length) return;
    const row = this.#row(first);
    (row.querySelector("mark") ?? row.firstChild).scrollIntoView({ block: "center" });
  }

  /** Moves the focus to the next or previous name on the selected line. */
  focusName(step) {
    if (this.selected < 1 || this.selected > this.length) return;
    const names = [...this.#row(this.selected).querySelectorAll(NAMES)];
    const index = names.indexOf(document.activeElement);
    const name = names.at(index < 0 ? Math.min(step, 0) : (index + step) % names.length);
    if (!name) return;
    Object.assign(name, { tabIndex: -1, role: "button" }).focus();
  }

  /** Sets off a name wherever it stands. */
  highlight(name) {
    this.#highlighted = name;
    for (const block of this.#painted) this.#showHighlight(block);
  }

  #row(line) {
    const block = Math.floor((line - 1) / BLOCK_LINES);
    if (!this.#painted.has(block)) this.#paint(block);
    return this.#blocks[block].children[(line - 1) % BLOCK_LINES];
  }

  /** Marks the matches on lines from a search. */
  mark(lines) {
    for (const { number, text, ranges } of lines) {
      const start = this.#lines[number - 1]?.indexOf(text) ?? -1; // not 0 if the line was clipped
      if (start < 0) continue;
      const marks = toStringOffsets(text, ranges).map((mark) => mark.map((at) => start + at));
      this.#marks.set(number, marks);
    }
    for (const block of this.#painted) this.#paint(block);
  }

  #onVisible(entries) {
    for (const { target, isIntersecting } of entries) {
      const block = this.#blocks.indexOf(target);
      if (isIntersecting && !this.#painted.has(block)) this.#paint(block);
    }
  }

  #onClick(event) {
    if (event.target.matches(NAMES)) return this.#onName(event);
    if (!event.target.matches(".gutter") || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const line = Number(event.target.textContent);
    const other = event.shiftKey && this.selected ? this.selected : line;
    this.onchoose(Math.min(line, other), Math.max(line, other));
  }

  #onName({ target, type }) {
    if (type === "click" && !getSelection().isCollapsed) return; // the reader is selecting text
    const line = Number(target.closest(".line").firstChild.textContent);
    this.onname({ line, ...nameAt(target, this.#lines[line - 1], this.#language) });
    target.scrollIntoView({ block: "nearest" }); // in a narrow window, what opens may cover it
  }

  #paint(block) {
    const first = block * BLOCK_LINES;
    const lines = this.#lines.slice(first, first + BLOCK_LINES);
    while (this.#colours.length < first + lines.length) {
      this.#colours.push(this.#lexer.next(this.#lines[this.#colours.length]));
    }
    const rows = lines.map((text, offset) => {
      const number = first + offset + 1;
      return el(
        "div",
        { class: "line" },
        el("a", { href: `#L${number}`, class: "gutter", tabindex: -1 }, number),
        el("code", {}, paint(text, this.#marks.get(number), this.#colours[number - 1])),
      );
    });
    fill(this.#blocks[block], rows).classList.add("painted");
    this.#painted.add(block);
    this.#showSelection(block);
    if (this.#highlighted) this.#showHighlight(block);
  }

  #showHighlight(block) {
    for (const name of this.#blocks[block].querySelectorAll(NAMES)) {
      name.classList.toggle("highlighted", shows(name, this.#highlighted));
    }
  }

  #showSelection(block) {
    let number = block * BLOCK_LINES;
    for (const row of this.#blocks[block].children) {
      number++;
      row.classList.toggle("selected", number >= this.selected && number <= this.#lastSelected);
    }
  }
}
