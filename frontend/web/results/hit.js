// One file among the results.

import { fileHref, hostHref } from "../base/address.js";
import { el, fill, outsideLink } from "../base/dom.js";
import { counted, some, visible } from "../base/format.js";
import { findAgain } from "../base/searches.js";
import { paint, toStringOffsets } from "../lines/paint.js";
import { snippets } from "../lines/snippets.js";
import { whyButton, whyThisRank } from "./why.js";

// Each press of "more lines" adds up to this many.
const MORE_LINES = 100;

/** The header and best lines of the hit at `index` of a HitList. */
export function fileHit(list, index) {
  const { found, state } = list;
  const file = found[index];
  const address = fileHref(file, state);
  const matching = file.lines.filter((line) => !line.context);
  const first = (matching.find((line) => line.symbol_kind) ?? matching[0])?.number;
  const target = first ? `${address}#L${first}` : address;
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
      whyButton(() => whyThisRank(file, found[index - 1], list.readAs)),
    ),
  );
  return el(
    "article",
    { class: "hit" },
    header,
    file.skipped && el("p", { class: "remark" }, `The content is not indexed (${file.skipped}).`),
    linesOf(file, index, address, state),
  );
}

/** The file's best lines, and the buttons that show more of them in place, and fewer again. */
function linesOf(file, index, address, state) {
  const lines = el("div");
  const problem = el("span", { class: "bad", role: "status" });
  let shown = 0;

  const draw = (version) => {
    shown = version.lines.filter((line) => !line.context).length;
    const unshown = version.line_count - shown;
    // A question's lines are one passage, and a longer list is easier to read in the file's order.
    const definitionsFirst = version === file && !file.details?.question;
    fill(lines, snippets(version, address, { definitionsFirst }));
    fill(more, counted(unshown, "more matching line")).hidden = unshown <= 0;
    fewer.hidden = version === file;
    fill(problem);
  };
  const showMore = async () => {
    try {
      const options = { max_lines: shown + MORE_LINES, context: 1 };
      const version = await findAgain(state, file, index, options);
      if (version) draw(version);
      else fill(problem, "The other lines were not found. Open the file to see them.");
    } catch (error) {
      fill(problem, visible(error.message));
    }
    if (more.hidden) fewer.focus({ preventScroll: true });
  };
  const showFewer = () => {
    draw(file);
    more.focus();
  };
  const attributes = { type: "button", class: "link", "data-more": true };
  const more = el("button", { ...attributes, onclick: showMore });
  const fewer = el("button", { ...attributes, onclick: showFewer }, "Fewer lines");
  draw(file);
  return [lines, !more.hidden && el("p", { class: "remark more" }, more, fewer, problem)];
}
