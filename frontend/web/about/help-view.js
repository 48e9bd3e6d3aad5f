// The query syntax and the keys, and the page that greets an empty query.

import { href } from "../base/address.js";
import { get } from "../base/api.js";
import { el, fill, table } from "../base/dom.js";
import { ago, counted } from "../base/format.js";

const MODES = [
  ["pattern", "func.*Handler lang:go", "Regular expressions and filters."],
  ["literal", "if err != nil {", "Exactly as typed, for pasted code."],
  ["keyword", "flush buffered writer", "Words in any order and form. Forgives typos."],
];

const SYNTAX = [
  ["open close", "Files with both. A capital letter makes a term's case matter."],
  ['"open file"', "The words together."],
  ["(open|close)_\\w+", "A regular expression, in RE2's syntax."],
  ["open or close", "Files with either. Brackets make groups."],
  ["open -file:test", "A minus excludes a term or a filter."],
  ["sym:Parser", "Where a symbol is defined."],
  ["file:\\.toml$", "Paths that match."],
  ["content:readme", "In the text only, not in paths."],
  ["repo:api open", "In repositories whose name matches."],
  ["lang:python open", "In one language."],
  ["branch:release open", "On branches whose name holds this."],
  ["case:yes open", "Letter case matters: yes, no or auto."],
  ["type:repo open", "The repositories that match, not the files."],
  ["fork:no archived:no open", "By kind of repository. public: works alike."],
  ["stars:>100 open", "By a repository's figures."],
  ["meta.team:core open", "By a repository's metadata."],
];

const KEYS = [
  [["/"], "Go to the search box"],
  [["↓", "↑", "j", "k"], "Next or previous result. In a file, j and k move the linked line"],
  [["Enter"], "Open the result"],
  [["w"], "Why this rank"],
  [["n", "N"], "Next or previous match in a file"],
  [["m"], "Next mode"],
  [["Esc"], "Leave the search box, or return to it"],
  [["?"], "This help"],
];

const example = (q, mode) => el("a", { href: href({ q, mode }) }, el("code", {}, q));

function modes() {
  const rows = MODES.map(([mode, q, text]) => [el("b", {}, mode), example(q, mode), text]);
  return table(["Mode", "Example", "Reads the query as"], rows);
}

function syntax(entries) {
  return table(
    ["Pattern", "Finds"],
    entries.map(([q, text]) => [example(q), text]),
  );
}

export async function showHelp(state, { show }) {
  const keys = KEYS.map(([names, text]) => [names.map((name) => el("kbd", {}, name)), text]);
  const sections = { Modes: modes(), Syntax: syntax(SYNTAX), Keys: table(["Key", "Does"], keys) };
  const parts = Object.entries(sections).map(([title, body]) => [el("h2", {}, title), body]);
  show(el("div", { class: "narrow prose" }, el("h1", {}, "Help"), parts), "Help");
}

export async function welcome(state, { show, signal }) {
  const extent = el("p", { class: "muted" }, "\u00a0");
  const more = el("p", {}, el("a", { href: href({ view: "help" }) }, "All syntax and keys"));
  const title = el("h1", {}, "Search all your code");
  show(
    el("div", { class: "narrow prose" }, title, extent, modes(), syntax(SYNTAX.slice(4, 10)), more),
  );
  const [{ files, repositories, published }] = await get("status", "", signal);
  const where = counted(repositories, "repository", "repositories");
  fill(
    extent,
    `${counted(files, "file")} in ${where}`,
    published > 0 && `, indexed ${ago(published)}`,
  );
}
