// What colours.js needs to know of each language: its comments, strings and keywords.

const words = (text) => new Set(text.trim().split(/\s+/));

const C = `break case char const continue default do double else enum extern false float for goto
  if inline int long return short signed sizeof static struct switch true typedef union unsigned
  void volatile while bool`;
const CLASSES = `abstract catch class extends final finally implements import interface new null
  override package private protected public super this throw throws try`;

// A span is [opener, closer, kind, whether it may run over several lines].
const BLOCK_COMMENT = ["/*", "*/", "comment", true];
const DOUBLE = ['"', '"', "string", false];
const SINGLE = ["'", "'", "string", false];
const TRIPLE = ['"""', '"""', "string", true];
const BACKTICK = ["`", "`", "string", true];
const toLineEnd = (opener) => [opener, "\n", "comment", false];

const SLASHES = [toLineEnd("//"), BLOCK_COMMENT, DOUBLE, SINGLE];
const HASHES = [toLineEnd("#"), DOUBLE, SINGLE];

// Language names as the index has them, spans with the longest openers first, and keywords.
const FAMILIES = [
  [
    "C,C++,Objective-C,Objective-C++,Cuda,GLSL",
    SLASHES,
    `${C} auto catch class constexpr delete explicit friend namespace new noexcept nullptr operator
     override private protected public template this throw try typename using virtual NULL
     #define #elif #else #endif #error #if #ifdef #ifndef #include #pragma #undef`,
  ],
  [
    "Java,Kotlin,Scala,Groovy,C#,Dart,Swift,Gradle,Gradle Kotlin DSL",
    [TRIPLE, ...SLASHES],
    `${C} ${CLASSES} as async await boolean def foreach fun func guard in instanceof internal is let
     namespace nil object readonly record sealed synchronized trait using val var virtual when`,
  ],
  [
    "JavaScript,TypeScript,TSX,JSX,Vue,Svelte,Astro",
    [BACKTICK, ...SLASHES],
    `${CLASSES} as async await break case const continue declare default delete do else enum export
     false for from function if in instanceof let of readonly return static switch true type typeof
     undefined var void while yield`,
  ],
  [
    "Go",
    [BACKTICK, ...SLASHES],
    `break case chan const continue default defer else fallthrough false for func go goto if import
     interface iota map nil package range return select struct switch true type var`,
  ],
  [
    "Rust,Zig", // no single quotes: in Rust most of them start a lifetime
    [toLineEnd("//"), BLOCK_COMMENT, ["'\"", "'", "string", false], DOUBLE],
    `as async await break const continue crate defer dyn else enum extern false fn for if impl in
     let loop match mod move mut pub ref return self Self static struct super trait true try type
     unsafe use var where while`,
  ],
  [
    "PHP",
    SLASHES,
    `${C} ${CLASSES} array as echo elseif fn foreach function namespace require trait use`,
  ],
  [
    "Python,Cython,Starlark,Jupyter Notebook",
    [TRIPLE, ["'''", "'''", "string", true], ...HASHES],
    `and as assert async await break class continue def del elif else except False finally for from
     global if import in is lambda None nonlocal not or pass raise return True try while with yield`,
  ],
  [
    "Ruby,Crystal,Elixir,Perl,Julia,R",
    HASHES,
    `and begin break case class def defmodule defp do else elsif end ensure false for function if in
     module my next nil not or require rescue return self sub then true unless until use when while
     yield`,
  ],
  [
    "Shell,Makefile,Dockerfile,CMake,PowerShell",
    HASHES,
    `case do done elif else endif esac export fi for function if ifdef ifeq ifndef ifneq in include
     local return then until while ARG CMD COPY ENTRYPOINT ENV EXPOSE FROM RUN USER WORKDIR`,
  ],
  ["YAML,TOML,INI,HCL,Nix", [toLineEnd("#"), DOUBLE], "false null true"],
  ["JSON,JSON with Comments,JSON5", SLASHES, "false null true"],
  [
    "Protocol Buffer,Thrift",
    SLASHES,
    "enum extend import message oneof option optional package repeated returns rpc service stream",
  ],
  ["CSS,SCSS,Less", [BLOCK_COMMENT, DOUBLE, SINGLE], "important"],
  ["HTML,XML,SVG", [["<!--", "-->", "comment", true], DOUBLE], "DOCTYPE"],
  [
    "SQL,PLpgSQL,TSQL,PLSQL",
    [toLineEnd("--"), BLOCK_COMMENT, SINGLE],
    `ALTER AND AS BY CREATE DELETE DROP FROM GROUP INDEX INSERT INTO JOIN KEY NOT NULL ON OR ORDER
     PRIMARY SELECT SET TABLE UPDATE VALUES WHERE`,
  ],
  [
    "Lua,Haskell,Elm",
    [toLineEnd("--"), DOUBLE],
    `and case class data do else elseif end false for function if import in instance let local
     module nil not of or return then true type where while`,
  ],
];

const GRAMMARS = new Map(
  FAMILIES.flatMap(([names, spans, keywords]) =>
    names.split(",").map((name) => [name, { spans, keywords: words(keywords) }]),
  ),
);

const PROSE = new Set([
  "",
  "Text",
  "Markdown",
  "MDX",
  "reStructuredText",
  "AsciiDoc",
  "Org",
  "CSV",
]);
const ANY_CODE = { spans: [DOUBLE], keywords: new Set() };

/** Undefined for prose. A language that is not listed still has strings and names. */
export function grammarFor(language = "") {
  return PROSE.has(language) ? undefined : (GRAMMARS.get(language) ?? ANY_CODE);
}

const BY_FENCE = new Map([
  ...[...GRAMMARS.keys()].map((name) => [name.toLowerCase(), name]),
  ...Object.entries({ js: "JavaScript", ts: "TypeScript", py: "Python", rb: "Ruby", rs: "Rust" }),
  ...Object.entries({ sh: "Shell", bash: "Shell", cpp: "C++", csharp: "C#", yml: "YAML" }),
]);

/** The language that a fenced block in Markdown names, or "". */
export const fencedLanguage = (word) => BY_FENCE.get(word.toLowerCase()) ?? "";
