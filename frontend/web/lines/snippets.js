// The lines of a file that a search or a look-up found.

import { el } from "../base/dom.js";
import { Lexer } from "./colours.js";
import { paint, toStringOffsets } from "./paint.js";

// Of a longer line, only what lies around its first match is shown.
const LONGEST_SHOWN = 300;
const SHOWN_BEFORE_MATCH = 60;

/** An element for each run of the file's lines. Each line leads to its place under `address`. */
export function snippets(file, address, { definitionsFirst = false } = {}) {
  const found = runs(file.lines);
  const defines = (run) => run.some((line) => line.symbol_kind);
  if (definitionsFirst) found.sort((a, b) => defines(b) - defines(a));
  return found.map((run) => snippet(run, file.language, address));
}

/** Splits lines where their numbers jump or a cell ends. */
function runs(lines) {
  const found = [];
  lines.forEach((line, index) => {
    const before = lines[index - 1];
    if (line.number === before?.number + 1 && line.cell === before.cell) found.at(-1).push(line);
    else found.push([line]);
  });
  return found.filter((run) => run.some((line) => !line.context)).map(withoutBlankEdges);
}

function withoutBlankEdges(run) {
  const matters = (line) => !line.context || (line.text.trim() && line.cell_line !== 0);
  return run.slice(run.findIndex(matters), run.findLastIndex(matters) + 1);
}

function snippet(lines, language, address) {
  const lexer = new Lexer(language, { midFile: true });
  const rows = lines.map((line) => {
    const { text, marks } = excerpt(line);
    const href = `${address}#L${line.number}`;
    const link = el("a", { href, class: "gutter", tabindex: -1 }, line.number);
    const code = el("code", {}, paint(text, marks, lexer.next(text)));
    code.addEventListener("click", (event) => passClickOn(event, link));
    return el("div", { class: "line" }, link, code);
  });
  const { cell } = lines[0];
  const label = cell !== undefined && el("p", { class: "remark" }, `Cell ${cell}`);
  return el("div", { class: "snippet" }, label, rows);
}

/** The part of a line that is shown. */
function excerpt({ text, ranges, clipped }) {
  const marks = toStringOffsets(text, ranges);
  if (text.length <= LONGEST_SHOWN && !clipped) return { text, marks };
  const from = Math.max((marks[0]?.[0] ?? 0) - SHOWN_BEFORE_MATCH, 0);
  const kept = text.slice(from, from + LONGEST_SHOWN).toWellFormed();
  const lead = from > 0 ? "… " : "";
  const moved = (offset) => lead.length + Math.min(offset - from, kept.length);
  return { text: `${lead}${kept} …`, marks: marks.map((mark) => mark.map(moved)) };
}

/** The text is not itself a link, since the text of a link is hard to select. */
function passClickOn({ ctrlKey, metaKey, shiftKey }, link) {
  if (!getSelection().isCollapsed) return;
  link.dispatchEvent(
    new MouseEvent("click", { bubbles: true, cancelable: true, ctrlKey, metaKey, shiftKey }),
  );
}
