// The query syntax and the keys, and the page that greets an empty query.

import { href } from "../base/address.js";
import { get } from "../base/api.js";
import { el, fill, table } from "../base/dom.js";
import { ago, counted } from "../base/format.js";

const READINGS = [
  ["retry policy", "A name or its words. The definition comes first, and typos are forgiven."],
  ["http.Client", "A qualified name: its definition, then its uses."],
  ["how are redirects followed", "A question. A whole bug report or stack trace can be pasted."],
  ["src/main.py:41", "A path."],
  ["items[0]", "Code, as typed."],
  ['"open file"', "Exactly that text."],
  ["/open_\\w+/", "A regular expression."],
  ["open path:src/*.js lang:js -test", "With filters, ours or GitHub's, and without a word."],
];

const MODES = [
  ["auto", "sync.Pool", "Whatever was meant, and says how it read it."],
  ["pattern", "func.*Handler lang:go", "Regular expressions and filters."],
  ["literal", "if err != nil {", "Exactly as typed, for pasted code."],
  ["keyword", "flush buffered writer", "Words in any order and form. Forgives typos."],
  ["question", "where are cookies parsed", "A sentence, ranked by its most telling words."],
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
  [["e"], "More lines of the result"],
  [["n", "N"], "Next or previous match in a file"],
  [
    ["h", "l"],
    "Previous or next name on the linked line. Enter looks it up, and ↓ goes to what is found",
  ],
  [["t"], "Go to a file of this repository"],
  [["f", "o", "b"], "Go to the files, the outline or the branches"],
  [["p"], "Markdown as prose or as source"],
  [["Shift", "Enter"], "A new line in the search box"],
  [["m"], "Next mode"],
  [["Esc"], "Close what is open, leave the search box, or return to it"],
  [["?"], "This help"],
];

const example = (q, mode) => el("a", { href: href({ q, mode }) }, el("code", {}, q));

function modes() {
  const rows = MODES.map(([mode, q, text]) => [el("b", {}, mode), example(q, mode), text]);
  return table(["Mode", "Example", "Reads the query as"], rows);
}

function examples(entries, mode, headings) {
  return table(
    headings,
    entries.map(([q, text]) => [example(q, mode), text]),
  );
}

const readings = () => examples(READINGS, "auto", ["Type", "It is read as"]);

export async function showHelp(state, { show }) {
  const keys = KEYS.map(([names, text]) => [names.map((name) => el("kbd", {}, name)), text]);
  const sections = {
    "What to type": readings(),
    Modes: modes(),
    "Pattern syntax": examples(SYNTAX, "pattern", ["Pattern", "Finds"]),
    Keys: table(["Key", "Does"], keys),
  };
  const parts = Object.entries(sections).map(([title, body]) => [el("h2", {}, title), body]);
  show(el("div", { class: "narrow prose" }, el("h1", {}, "Help"), parts), "Help");
}

export async function welcome(state, { show, signal }) {
  const extent = el("p", { class: "muted" }, "\u00a0");
  const link = (view, text) => el("a", { href: href({ view }) }, text);
  const more = el(
    "p",
    { class: "choices" },
    link("repos", "Browse the repositories"),
    link("help", "All modes, syntax and keys"),
  );
  const title = el("h1", {}, "Search all your code");
  show(el("div", { class: "narrow prose" }, title, extent, readings(), more));
  const [{ files, repositories, published }] = await get("status", "", signal);
  const where = counted(repositories, "repository", "repositories");
  fill(
    extent,
    `${counted(files, "file")} in ${where}`,
    published > 0 && `, indexed ${ago(published)}`,
  );
}
