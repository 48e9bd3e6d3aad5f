// What the word at the caret may become. Every name comes from the API, under the caller's token.

import { fileHref, folderHref, queryString } from "../base/address.js";
import { get } from "../base/api.js";
import { counted } from "../base/format.js";
import { stepsTo } from "../base/paths.js";
import { EVERYTHING, asRegex, searchParameters } from "../base/searches.js";
import { toStringOffsets } from "../lines/paint.js";

const MOST_VALUES = 8;
// Beside a plain word the results matter more, so the list is short.
const MOST_FOR_A_WORD = { symbols: 4, files: 2, repositories: 2 };
// Fewer letters fit too much to be of use, and the index cannot look them up.
const SHORTEST_WORD = 3;
const SHORTEST_FILTER = 2;
const FILES_READ = 20;
const LINES_READ = 10;

// Each filter's name, what it does, and the modes that know it if not all do.
const FILTERS = [
  ["repo", "In some repositories"],
  ["lang", "In one language"],
  ["path", "In some files or folders", ["auto", "question"]],
  ["file", "In paths that match a regular expression"],
  ["sym", "Where a name is defined"],
  ["branch", "On another branch"],
  ["case", "Whether letter case matters"],
  ["type", "Only repositories, or only file names"],
  ["fork", "Forks, or no forks"],
  ["archived", "Archived repositories, or none"],
];

const oneOf = (values) => async (typed) =>
  values.filter((value) => value.startsWith(typed)).map((value) => ({ value }));

// By the names of a filter: what its values are called, and the function that finds them.
const VALUES = [
  [["repo", "r"], "repository", repositories],
  [["lang", "language"], "language", languages],
  [["path", "file", "f"], "path", paths],
  [["sym", "symbol"], "symbol", symbols],
  [["branch", "b", "rev"], "branch", branches],
  [["case"], "value", oneOf(["yes", "no", "auto"])],
  [["type"], "value", oneOf(["repo", "filename"])],
  [["fork", "archived", "public"], "value", oneOf(["yes", "no"])],
];

/**
 * The completions of `word`. Each has a `kind`, a `label`, perhaps a `note`, and either the `text`
 * that replaces the word or an `address` to go to. `context` has the query's other words (`others`),
 * its `mode`, the page's `filters` and a `signal`.
 */
export async function completions(word, context) {
  const [, minus, field, typed] = /^(-?)(?:([a-z]+):(?!:))?(.*)$/.exec(word);
  if (field) return valuesOf(minus, field, typed, context);
  const fits = ([name, , modes]) =>
    name.startsWith(typed) && (modes?.includes(context.mode) ?? true);
  const filters = (typed.length < SHORTEST_FILTER ? [] : FILTERS.filter(fits)).map(
    ([name, note]) => ({ kind: "filter", label: `${name}:`, note, text: `${minus}${name}:` }),
  );
  const isAlone = !minus && context.others.every(isFilter);
  const isName = typed.length >= SHORTEST_WORD && /^[\p{L}\p{N}_./-]+$/u.test(typed);
  return [...filters, ...(isAlone && isName ? await thingsNamed(typed, context) : [])];
}

const isFilter = (word) => /^-?[a-z]+:[^:]/.test(word);

async function valuesOf(minus, field, typed, context) {
  const [, kind, find] = VALUES.find(([names]) => names.includes(field)) ?? [];
  if (!find) return [];
  const found = await find(typed.replace(/^["^]+|["$]+$|\\/g, ""), context);
  return found.slice(0, MOST_VALUES).map(({ value, note }) => {
    const end = value.endsWith("/") ? "" : " "; // a folder may be completed further
    const text = `${minus}${field}:${written(kind, field, value)}${end}`;
    return { kind, label: value, note, text };
  });
}

/** A value as its filter must be given it, so that it finds just what was offered. */
function written(kind, field, value) {
  if (kind === "repository") return `^${asRegex(value)}$`;
  if (kind === "path" && field !== "path") return asRegex(value);
  return /[\s"()]/.test(value) ? `"${value.replaceAll('"', '\\"')}"` : value;
}

async function thingsNamed(word, context) {
  const [names, files, repos] = await Promise.all([
    symbols(word, context),
    search(`file:${asRegex(word)}[^/]*$`, context),
    context.filters.repo ? [] : repositories(word, context),
  ]);
  const longer = names.filter(({ value }) => value !== word);
  return [
    ...longer
      .slice(0, MOST_FOR_A_WORD.symbols)
      .map(({ value, note }) => ({ kind: "symbol", label: value, note, text: value })),
    ...files.slice(0, MOST_FOR_A_WORD.files).map((file) => ({
      kind: "file",
      label: file.path,
      note: file.repo,
      address: fileHref(file),
    })),
    ...repos.slice(0, MOST_FOR_A_WORD.repositories).map(({ value: repo }) => ({
      kind: "repository",
      label: repo,
      address: folderHref({ repo }),
    })),
  ];
}

/** A search within the repositories and languages that the page and the query have chosen. */
function ask(pattern, { others, filters, signal }, options) {
  const { filter } = searchParameters({ ...filters, q: pattern });
  filter.push(...others.filter((word) => /^-?(repo|r|org|lang|language|rev):./.test(word)));
  const parameters = { q: pattern, mode: "pattern", case: "no", filter, hint_time_ms: "0" };
  return get("search", queryString({ ...parameters, ...options }), signal);
}

async function search(pattern, context) {
  const options = { limit: FILES_READ, max_lines: LINES_READ };
  return (await ask(pattern, context, options)).slice(0, -1);
}

/** The values that hold what was typed, those that start with it first. */
function fitting(found, typed) {
  const place = ({ value }) => value.toLowerCase().indexOf(typed.toLowerCase());
  const starts = (one) => place(one) === 0 || one.value[place(one) - 1] === "/";
  return found.filter((one) => place(one) >= 0).sort((a, b) => starts(b) - starts(a));
}

const distinct = (found) => [...Map.groupBy(found, ({ value }) => value).values()].map(([a]) => a);

async function list(pattern, signal) {
  return (await get("list", queryString({ pattern }), signal)).slice(0, -1);
}

async function repositories(typed, { signal }) {
  const repos = await list(`(?i)${asRegex(typed)}`, signal);
  const describe = ({ name, files }) => ({ value: name, note: counted(files, "file") });
  return fitting(repos.sort((a, b) => b.priority - a.priority).map(describe), typed);
}

async function branches(typed, { filters, others, signal }) {
  const typedRepo = others.map((word) => /^r(?:epo)?:(.+)/.exec(word)?.[1]).find(Boolean);
  const repos = await list(filters.repo ? `^${asRegex(filters.repo)}$` : typedRepo, signal);
  const names = repos.flatMap((repo) => repo.branches.map(({ name }) => ({ value: name })));
  return fitting(distinct(names), typed);
}

async function languages(typed, context) {
  const others = context.others.filter((word) => !word.startsWith("lang"));
  const reply = await ask(EVERYTHING, { ...context, others }, { limit: 1, facets: "language" });
  const counts = Object.entries(reply.at(-1).facets?.language ?? {}).sort((a, b) => b[1] - a[1]);
  const found = counts.map(([value, files]) => ({ value, note: counted(files, "file") }));
  return fitting(
    found.filter(({ value }) => value),
    typed,
  );
}

/** Folders before files: each matching path up to the end of the name in which the match ends. */
async function paths(typed, context) {
  const files = await search(typed ? `file:${asRegex(typed)}` : EVERYTHING, context);
  const goesFurther = (step) => step.slice(0, -1).toLowerCase().includes(typed.toLowerCase());
  const found = files.map(({ path }) => {
    const folders = stepsTo(path)
      .slice(0, -1)
      .map((folder) => `${folder}/`);
    return { value: folders.find(goesFurther) ?? path };
  });
  return distinct(found).sort((a, b) => b.value.endsWith("/") - a.value.endsWith("/"));
}

/** The names that start with what was typed, by their best kind, and then the shortest first. */
async function symbols(typed, context) {
  if (typed.length < SHORTEST_WORD || /[./]/.test(typed)) return [];
  const files = await search(`sym:^${asRegex(typed)}\\w*$`, context);
  const namesOn = ({ text, ranges }) =>
    toStringOffsets(text, ranges).map(([start, end]) => text.slice(start, end));
  const found = files.flatMap(({ repo, lines }) =>
    lines.flatMap((line) =>
      namesOn(line).map((value) => ({ value, note: repo, kind: line.symbol_kind ?? 0 })),
    ),
  );
  return distinct(found.sort((a, b) => b.kind - a.kind || a.value.length - b.value.length));
}
