// One file among the results.

import { fileHref, hostHref } from "./address.js";
import { Lexer } from "./colours.js";
import { el, outsideLink } from "./dom.js";
import { counted, some, visible } from "./format.js";
import { paint, toStringOffsets } from "./paint.js";
import { whyButton, whyThisRank } from "./why.js";

// Of a longer line, only what lies around its first match is shown.
const LONGEST_SHOWN = 300;
const SHOWN_BEFORE_MATCH = 60;

/** A file's header and best lines. `above` is the hit before this one, and `state` the search. */
export function fileHit(file, above, state) {
  const address = fileHref(file, state);
  const matching = file.lines.filter((line) => !line.context);
  const first = (matching.find((line) => line.symbol_kind) ?? matching[0])?.number;
  const target = first ? `${address}#L${first}` : address;
  const unshown = file.line_count - matching.length;
  const header = el(
    "header",
    {},
    el(
      "a",
      { href: target, class: "path", "data-stop": true },
      el("span", { class: "repo" }, visible(file.repo), " / "),
      paint(file.path, toStringOffsets(file.path, file.path_ranges ?? [])),
    ),
    el(
      "span",
      { class: "facts" },
      file.pinned && el("span", { class: "tag" }, "pinned"),
      file.branches.length > 0 && el("span", { class: "tag" }, some(file.branches, 2)),
      file.language && el("span", {}, file.language),
      outsideLink(hostHref(file, first), "Code host"),
      whyButton(() => whyThisRank(file, above)),
    ),
  );
  return el(
    "article",
    { class: "hit" },
    header,
    file.skipped && el("p", { class: "remark" }, `The content is not indexed (${file.skipped}).`),
    runs(file.lines).map((run) => snippet(run, file.language, address)),
    unshown > 0 &&
      el(
        "a",
        { href: target, class: "remark", tabindex: -1 },
        counted(unshown, "more matching line"),
      ),
  );
}

/** Splits lines wherever their numbers jump. Runs with a definition come first. */
function runs(lines) {
  const found = [];
  lines.forEach((line, index) => {
    if (line.number === lines[index - 1]?.number + 1) found.at(-1).push(line);
    else found.push([line]);
  });
  const defines = (run) => run.some((line) => line.symbol_kind);
  return found.map(withoutBlankEdges).sort((a, b) => defines(b) - defines(a));
}

function withoutBlankEdges(run) {
  const matters = (line) => !line.context || line.text.trim();
  return run.slice(run.findIndex(matters), run.findLastIndex(matters) + 1);
}

function snippet(lines, language, address) {
  const lexer = new Lexer(language, true);
  const rows = lines.map((line) => {
    const { text, marks } = excerpt(line);
    return el(
      "div",
      { class: "line" },
      el("a", { href: `${address}#L${line.number}`, class: "gutter", tabindex: -1 }, line.number),
      el("code", {}, paint(text, marks, lexer.next(text))),
    );
  });
  return el("div", { class: "snippet" }, rows);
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
