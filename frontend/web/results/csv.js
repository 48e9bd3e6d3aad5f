// Downloading a search's results as CSV: a row for each matching line.

import { hostHref, queryString } from "../base/address.js";
import { ApiError, stream } from "../base/api.js";
import { el, fill, notice } from "../base/dom.js";
import { counted } from "../base/format.js";
import { errorNotice, incompleteNotice } from "./outcome.js";

// The whole table is held in the browser's memory.
const MOST_FILES = 10_000;
const MOST_ROWS = 100_000;
const COLUMNS = ["repository", "path", "branches", "language", "line", "text", "link"];
// Without it, Excel reads the file in the system's legacy encoding.
const BYTE_ORDER_MARK = "\ufeff";
// What a spreadsheet would run as a formula. Some trim spaces first, and some read full-width signs.
const FORMULA = /^[\t\r\n]|^[\s\0-\x1f]*[=+\-@＝＋－＠]/;

/** The button that downloads a search. What the file lacks, if anything, is told in `report`. */
export function csvButton(parameters, state, report) {
  const onclick = async () => {
    fill(report);
    fill(button, "Preparing…").disabled = true;
    try {
      const { rows, done } = await allRows(parameters);
      save([COLUMNS, ...rows]);
      const isCut = !done || done.limits_hit.includes("limit");
      fill(report, isCut && cutNotice(rows), done && !done.complete && incompleteNotice(done));
    } catch (error) {
      fill(report, errorNotice(error, state, "Nothing was downloaded."));
    }
    fill(button, "Download CSV").disabled = false;
  };
  const button = el("button", { type: "button", class: "link", onclick }, "Download CSV");
  return button;
}

/** The search's rows, and its `done`, which is null if the rows stop at MOST_ROWS. */
async function allRows(parameters) {
  const work = new AbortController();
  const query = queryString({ ...parameters, limit: MOST_FILES, max_lines: MOST_ROWS + 1 });
  const rows = [];
  for await (const objects of stream("search", query, work.signal)) {
    for (const object of objects) {
      if (object.type === "done") return { rows, done: object };
      for (const row of rowsOf(object)) rows.push(row);
      if (rows.length > MOST_ROWS) {
        work.abort();
        return { rows: rows.slice(0, MOST_ROWS), done: null };
      }
    }
  }
  throw new ApiError(0, "The reply ended early.");
}

/** A hit without lines, such as a match in a path, still gets one row. */
function rowsOf(hit) {
  const { repo, path, branches, language, lines } = hit;
  const row = ({ number, text }) => {
    const link = path && hostHref(hit, number);
    return [repo, path, branches?.join(" "), language, number, text, link];
  };
  return (lines?.length ? lines : [{}]).map(row);
}

function cell(value) {
  const text = String(value ?? "");
  return `"${FORMULA.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

function save(rows) {
  const lines = rows.map((row) => `${row.map(cell).join(",")}\r\n`);
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, ...lines], { type: "text/csv" }));
  el("a", { href, download: "skerry-results.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href));
}

function cutNotice(rows) {
  const title = `The download stops at ${counted(rows.length, "row")}.`;
  return notice("warning", title, "For all, use ", el("code", {}, "skerry search --all"), ".");
}
