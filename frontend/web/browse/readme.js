// Drawing a readme. It is other people's text, so it runs nothing and loads nothing: the server
// sends a tree of harmless elements, an image shows as its description, and a link is only a link.

import { href, queryString } from "../base/address.js";
import { get } from "../base/api.js";
import { el } from "../base/dom.js";
import { canonical } from "../base/paths.js";
import { Lexer } from "../lines/colours.js";
import { fencedLanguage } from "../lines/grammars.js";
import { paint } from "../lines/paint.js";

// Relative links are resolved against this address, which is never asked for.
const TOP = "https://repository.invalid";
const OUTSIDE = ["http:", "https:", "mailto:"];
const NUMBERS = ["start", "colspan", "rowspan"];

export const isMarkdown = (path) => /\.(md|markdown)$/i.test(path);

/** The file at `place` as prose. Markdown is drawn, and any other text is shown as it is. */
export async function readme(place, signal) {
  const query = queryString(place);
  if (isMarkdown(place.path)) {
    try {
      const [{ children }] = await get("markdown", query, signal);
      return el("div", { class: "readme" }, drawAll(children, place));
    } catch (error) {
      if (error.status !== 400) throw error; // 400 is for a text too long to draw
    }
  }
  const [{ content }] = await get("file", query, signal);
  return el("div", { class: "readme" }, el("pre", { class: "plain" }, content));
}

/** Scrolls to the heading that the address names after its `#`, if one is shown. */
export function scrollToAnchor() {
  const wanted = new URLSearchParams(`name=${location.hash.slice(1)}`).get("name").toLowerCase();
  const anchors = [...document.querySelectorAll("[data-anchor]")];
  if (wanted) anchors.find(({ dataset }) => dataset.anchor === wanted)?.scrollIntoView();
}

const drawAll = (nodes, place) => nodes.map((node) => draw(node, place));

function draw(node, place) {
  if (typeof node === "string") return node;
  const { tag, attributes } = node;
  if (tag === "img") return el("span", { class: "image" }, attributes.alt?.trim() || "image");
  const children = drawAll(node.children, place);
  if (tag === "a") return link(attributes, children, place);
  if (tag === "code" && attributes.class) return fenced(attributes.class, children);
  const element = el(tag, {}, children);
  for (const name of NUMBERS) if (attributes[name]) element.setAttribute(name, attributes[name]);
  // Not an id, which could shadow one of the page's own.
  if (/^h\d$/.test(tag)) element.dataset.anchor = slug(element.textContent);
  if (tag === "pre") element.tabIndex = 0; // so that keys can scroll it
  return element;
}

/** A heading's anchor, as code hosts spell it. */
function slug(heading) {
  const kept = heading.trim().replace(/[^\p{L}\p{N}\p{M} _-]/gu, "");
  return kept.toLowerCase().replaceAll(" ", "-");
}

function link({ href: target, name, id }, children, place) {
  const address = target && destination(target, place);
  const anchor = (name ?? id)?.toLowerCase();
  return el(
    address ? "a" : "span",
    { href: address, rel: address && "noreferrer", "data-anchor": anchor },
    children,
  );
}

/** Where a link leads: a heading, a path in the repository or another site. Otherwise null. */
function destination(target, place) {
  if (target.startsWith("#")) return target;
  const base = `${TOP}/${place.path}`;
  if (!URL.canParse(target, base)) return null;
  const url = new URL(target, base);
  if (url.origin !== TOP) return OUTSIDE.includes(url.protocol) ? url.href : null;
  const path = canonical(url.pathname.replaceAll("+", "%2B")).replace(/^\/+|\/+$/g, "");
  const view = url.pathname.endsWith("/") ? "tree" : "file";
  return href({ ...place, view, path }) + url.hash;
}

function fenced(className, children) {
  const lexer = new Lexer(fencedLanguage(className.replace(/^language-/, "")));
  const lines = el("code", {}, children).textContent.replace(/\n$/, "").split("\n");
  return el(
    "code",
    {},
    lines.map((line) => [...paint(line, [], lexer.next(line)), "\n"]),
  );
}
