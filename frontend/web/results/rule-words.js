// What each ranking rule's facts mean, in plain words. docs/ranking.md defines the rules.

import { counted, number, size, visible } from "../base/format.js";

const KINDS = {
  none: "Is not the whole name of anything defined here",
  other: "Names a heading, a key or the like",
  declaration: "Names something that is only declared here",
  field: "Names a field",
  private: "Names something private",
  "variable or constant": "Names a variable or a constant",
  method: "Names a method",
  "file name": "Names the file",
  "type or function": "Names a type or a function",
};

const FIELDS = {
  name: "the file's name",
  symbols: "a defined name",
  path: "the path",
  content: "the text",
};

// By the start of `read_as`: how mode auto orders the kinds of match under that reading.
const TIERS = {
  "a qualified name": "its definition first, then its uses, then files that have its parts apart",
  "a name": "its definition first, then the text as typed, then the bare name",
  "a path": "the file of that path first, then similar paths, then mentions of it",
  "a message": "files with its longest phrase first",
  code: "the code whole and as typed first, then its parts",
};

// The parts of a question's score, by the names of their facts.
const QUESTION_PARTS = {
  text: "the words in its text",
  symbols: "the words in the names that it defines",
  name: "the words in its file name",
  folders: "the words in its folders",
  definitions: "defining a name in the query",
  paths: "being a path in the query",
};

// The last of the doubling steps in which importance compares symbols and sizes has no upper end.
const LAST_STEP = 7;

const outOf = (some, all, noun) =>
  some === all && all > 1 ? `all ${all} ${noun}s` : `${some} of ${counted(all, noun)}`;

// By rule: its title, and its sentence. That is null if the rule has nothing to say of this query,
// and undefined for facts that it does not know.
const RULES = {
  tier: ["Kind of match", tier],
  symbol: [
    "Definition",
    ({ matchType }) =>
      ({
        whole: "Matches the whole of a name defined here, or of the file's name",
        edge: "Matches the start or end of a name defined here, or of the file's name",
        overlap: "Matches part of a name defined here, or of the file's name",
        none: "Matches no name that is defined here",
      })[matchType],
  ],
  word: [
    "Whole word",
    ({ matchType }) =>
      ({
        whole: "Matches a whole word",
        edge: "Matches the start or end of a word",
        inside: "Matches only inside a word",
      })[matchType],
  ],
  parts: [
    "Terms",
    ({ matchingParts: some, maxMatchingParts: all }) =>
      all > 1 ? `Has ${outOf(some, all, "term")}` : null,
  ],
  naming: [
    "Terms as one name",
    ({ matchType, kind }) =>
      ({
        none: "The terms do not make up one name",
        spelled: "Together the terms spell one name",
        qualified: "One term is a name, and the rest are its file or folder",
        "under a folder": "One term is a name, and the rest are folders above it",
      })[matchType]?.concat(kind === "none" ? "" : ` (${kind})`),
  ],
  kind: ["Kind of definition", ({ kind, fileName }) => KINDS[fileName ? "file name" : kind]],
  fileName: [
    "File name",
    ({ namesFile }) => `The file is ${namesFile ? "" : "not "}named after the query`,
  ],
  case: [
    "Letter case",
    ({ letterCase }) =>
      ({
        asTyped: "A defined name has the same letter case as the query",
        other: "No defined name is the query in the same letter case",
      })[letterCase],
  ],
  words: [
    "Words",
    ({ matchingWords: some, maxMatchingWords: all }) =>
      all > 1 ? `Has ${outOf(some, all, "word")}` : "Has the word",
  ],
  typo: [
    "Typos",
    ({ typoCount }) => `Matches with ${typoCount ? counted(typoCount, "typo") : "no typos"}`,
  ],
  proximity: [
    "Closeness",
    ({ cost }) =>
      cost
        ? `The words are apart or out of order, by ${counted(cost, "step")}`
        : "No word is apart from the next",
  ],
  attribute: ["Where it matches", whereItMatches],
  exactness: ["Exactness", exactness],
  bm25: ["Relevance", bm25],
  question: ["Relevance", question],
  priority: [
    "Repository",
    ({ priority }) =>
      priority
        ? `Its stars and configured score come to ${number(priority)}`
        : "Has no stars or configured score",
  ],
  importance: ["The file itself", importance],
};

/**
 * A rule's `title` and `sentence`, or null if it has nothing to say of this query. A rule that is
 * not known here, such as a newer server's, is told by the names of its facts. `readAs` is the
 * reply's `read_as`.
 */
export function inWords(name, facts, readAs = "") {
  const [, sortedBy, direction] = /^(.+):(asc|desc)$/.exec(name) ?? [];
  if (sortedBy) {
    const title = `Sorted by ${spaced(sortedBy)}, ${direction === "asc" ? "lowest" : "highest"} first`;
    return { title, sentence: formatValue(facts.value ?? null) };
  }
  if (!Object.hasOwn(RULES, name)) {
    return { title: capitalised(spaced(name)), sentence: listFacts(facts) };
  }
  const [title, tell] = RULES[name];
  const sentence = Object.keys(facts).length ? tell(facts, readAs) : null;
  return sentence === null ? null : { title, sentence: sentence ?? listFacts(facts) };
}

/** Whether there are words for this rule and these facts, and not only their names. */
export const hasWords = (name, facts) =>
  Object.hasOwn(RULES, name) && RULES[name][1](facts, "") !== undefined;

function tier({ tier: place, tiers }, readAs) {
  const best = ["best", "second best", "third best"][place - 1] ?? `${place}th best`;
  const order = TIERS[readAs.split(":")[0]];
  return `Matches in the ${best} of ${tiers} ways${order ? `: ${order}` : ""}`;
}

function whereItMatches({ field, wordsInField, weightedScore, earliness }) {
  const start = earliness > 0.5 ? ", near the start" : "";
  if (!field) return `The fields that match weigh ${number(weightedScore)} together`;
  const places = field.split(",").map((name) => FIELDS[name] ?? name);
  const words = wordsInField > 1 ? ` (${wordsInField} words)` : "";
  return `Matches best in ${places.join(" or ")}${words}${field === "content" ? start : ""}`;
}

function exactness({ matchType, matchingWords: some, maxMatchingWords: all }) {
  const whole = {
    exactMatch: "A name or the text is exactly the query. ",
    matchesStart: "A name or the text starts with the query. ",
  };
  return `${whole[matchType] ?? ""}Has ${outOf(some, all, "word")} just as typed`;
}

function bm25({ value, rerankFactor }) {
  const gain = Math.round((rerankFactor - 1) * 100);
  const bonus = gain > 0 ? `, plus ${gain}% for words that are close or in the file's name` : "";
  return `Earns ${value.toFixed(1)} for how often it has the words and how rare they are${bonus}`;
}

function question({ value, prior, ...parts }) {
  if (Object.keys(parts).some((name) => !QUESTION_PARTS[name])) return undefined;
  const total = value / prior;
  const shares = Object.entries(parts)
    .map(([name, part]) => [Math.round((100 * part) / total), QUESTION_PARTS[name]])
    .filter(([share]) => share > 0)
    .sort(([a], [b]) => b - a)
    .map(([share, source]) => `${share}% from ${source}`);
  const earned = [`Earns ${value.toFixed(2)}`, shares.join(", ")].filter(Boolean).join(": ");
  if (prior >= 1) return earned;
  const cut = Math.round(100 * (1 - prior));
  const reason = "files of its kind, such as tests, prose or data, answer such a question less often";
  return `${earned}. That is after a cut of ${cut}%, as ${reason}`;
}

function importance(facts) {
  const { generated, vendored, test, defaultBranch, symbolStep, sizeStep, pathLength } = facts;
  const drawbacks = [generated && "generated", vendored && "vendored", test && "a test"];
  const phrases = [
    drawbacks.filter(Boolean).join(", ") || "not generated, vendored or a test",
    !defaultBranch && "not on the default branch",
    definitions(symbolStep),
    sizeStep < LAST_STEP ? `under ${2 ** sizeStep} KiB` : `${2 ** (LAST_STEP - 1)} KiB or more`,
    `a path of ${size(pathLength)}`,
    facts.branches > 1 && `on ${facts.branches} branches`,
  ];
  return capitalised(phrases.filter(Boolean).join("; "));
}

function definitions(step) {
  const least = 2 ** (step - 1);
  if (step < 2) return step ? "1 definition" : "no definitions";
  return `${least} ${step < LAST_STEP ? `to ${2 * least - 1}` : "or more"} definitions`;
}

/** A repository search's `details` as rows of a title, a result from 0 to 1, and a sentence. */
export function repositoryInWords({ text, bestField, quality, usage }) {
  const field = bestField === "api" ? "public symbols" : bestField;
  return [
    ["Text match", text, `The words match best in its ${field}`],
    ["Quality", quality, "A readme, a licence, tests, CI and a changelog, unless configured"],
    ["Usage", usage, "Its stars, and downloads or forks, beside those of the other repositories"],
  ].filter(([, result]) => typeof result === "number");
}

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const spaced = (name) =>
  visible(name.replace(/[A-Z]/g, " $&").replaceAll("_", " ").trim().toLowerCase());

/** `{wordsInTitle: 2}` becomes "Words in title: 2". */
function listFacts(facts) {
  const phrases = Object.entries(facts).map(([name, is]) => `${spaced(name)}: ${formatValue(is)}`);
  return capitalised(phrases.join("; "));
}

function formatValue(value) {
  if (typeof value === "number") return number(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(formatValue).join(", ");
  if (value === null) return "none";
  return typeof value === "object" ? `(${listFacts(value)})` : visible(value);
}
