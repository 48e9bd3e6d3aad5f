// A folder's entries and its readme. The top folder is the repository's page.

import { entryHref, folderHref, href } from "../base/address.js";
import { el, fill, outsideLink } from "../base/dom.js";
import { ago, counted, number, size, visible } from "../base/format.js";
import { encodedPath } from "../base/paths.js";
import { errorNotice, incompleteNotice } from "../results/outcome.js";
import { breadcrumbs } from "./breadcrumbs.js";
import { currentFrame, placeIn } from "./frame.js";
import { readme } from "./readme.js";
import { listFolder } from "./tree.js";

// In order of preference.
const READMES = [/^readme\.(md|markdown)$/i, /^readme(\.(txt|rst|adoc|org|rdoc|mdx))?$/i];

export async function showFolder(state, { show, signal }) {
  const frame = currentFrame();
  const repository = await frame.repository(state.repo, signal);
  const place = placeIn(repository, state);
  let page;
  try {
    page = await listFolder(place, place.path, 0, signal);
  } catch (error) {
    if (error.status !== 404) throw error;
    frame.show(repository, place, notFound(place, error));
    return show(frame.element, "Not found");
  }
  const files = page.entries.filter((entry) => !entry.folder && !entry.skipped);
  const found = READMES.map((name) => files.find((file) => name.test(file.name))).find(Boolean);
  const text = found && (await readmeCard(place, found, signal));
  signal.throwIfAborted();
  frame.show(repository, place, [
    !place.path && about(repository),
    !page.done.complete && incompleteNotice(page.done),
    entriesCard(place, page),
    text,
  ]);
  show(frame.element, place.path ? breadcrumbs(place).textContent : state.repo);
}

/** What is shown for a path that the branch lacks. Its folders and other branches stay in reach. */
export function notFound(place, error) {
  const top = el("p", {}, el("a", { href: folderHref({ repo: place.repo }) }, "Go to the top"));
  const notice = errorNotice(error, place);
  notice.append(top);
  return el("article", { class: "card" }, el("header", {}, breadcrumbs(place)), notice);
}

function about(repository) {
  const { name, description, stars, files, text_bytes: bytes, indexed_time: indexed } = repository;
  const facts = [
    repository.archived && el("span", { class: "tag" }, "archived"),
    repository.fork && el("span", { class: "tag" }, "fork"),
    stars > 0 && el("span", {}, counted(stars, "star")),
    el("span", {}, `${counted(files, "file")}, ${size(bytes)}`),
    indexed > 0 && el("span", {}, `indexed ${ago(indexed)}`),
    el("a", { href: href({ repo: name }) }, "Files by language"),
    outsideLink(repository.url, "Code host"),
  ];
  return el(
    "header",
    { class: "about" },
    el("h1", {}, visible(name)),
    description && el("p", {}, visible(description)),
    el("div", { class: "facts" }, facts),
  );
}

function entriesCard(place, first) {
  const list = el("ul", { class: "entries" });
  const footer = el("p", { class: "remark" });
  const add = ({ entries, done }) => {
    list.append(...entries.map((entry) => entryRow(place, entry)));
    const rest = done.total - list.children.length;
    const more = el("button", { type: "button", class: "link", onclick }, `${number(rest)} more`);
    fill(footer, rest > 0 && more, !done.total && done.complete && "No file is indexed here.");
    footer.hidden = !footer.firstChild;
  };
  const onclick = () => {
    fill(footer);
    const fail = (error) => fill(footer, errorNotice(error, place));
    listFolder(place, place.path, list.children.length).then(add, fail);
  };
  add(first);
  const count = el("span", { class: "facts" }, counted(first.done.total, "entry", "entries"));
  const header = place.path && el("header", {}, breadcrumbs(place), count);
  return el("article", { class: "card" }, header, list, footer);
}

function entryRow(place, entry) {
  const attributes = { href: entryHref(place, entry), "data-stop": true };
  return el(
    "li",
    {},
    el("a", { ...attributes, class: entry.folder ? "is-folder" : "is-file" }, visible(entry.name)),
    el("small", {}, entry.folder ? counted(entry.files, "file") : entry.language),
    el("small", { title: entry.skipped }, entry.skipped ? "not indexed" : size(entry.size)),
  );
}

async function readmeCard(place, entry, signal) {
  const file = { ...place, path: encodedPath(entry) };
  const text = await readme(file, signal).catch((error) => errorNotice(error, place));
  const link = el("a", { href: entryHref(place, entry), class: "path" }, visible(entry.name));
  return el("article", { class: "card" }, el("header", {}, link), text);
}
