// A repository's folders and files, each folder loaded when it is opened.

import { entryHref, queryString } from "../base/address.js";
import { get } from "../base/api.js";
import { makeTabStop, moveByArrowKeys, reveal } from "../base/arrow-keys.js";
import { el, fill } from "../base/dom.js";
import { number, visible } from "../base/format.js";
import { encodedPath, stepsTo } from "../base/paths.js";

/** A larger folder is listed in pages. */
export const ENTRIES_AT_ONCE = 1000;

/** A page of a folder: its `entries`, and the reply's `done`. */
export async function listFolder({ repo, branch }, path, offset, signal) {
  const query = queryString({ repo, branch, path, offset, limit: ENTRIES_AT_ONCE });
  const entries = await get("tree", query, signal);
  return { done: entries.pop(), entries };
}

/** The tree of one branch. It draws itself into `pane`. */
export class Tree {
  #pane;
  #top = el("ul", { role: "tree", "aria-label": "Files", class: "tree" });
  #items = new Map(); // by path
  #loads = new Map(); // by a folder's path
  #wanted = "";

  /** `place` is the repository and the branch. */
  constructor(place, pane) {
    this.place = place;
    this.#pane = pane;
    moveByArrowKeys(this.#top);
    this.#top.addEventListener("keydown", (event) => this.#onKey(event));
    fill(pane, this.#top);
  }

  /** Opens the folders down to a path, and marks it as the one that is shown. */
  async open(path) {
    this.#wanted = path;
    await this.#load("", this.#top);
    for (const step of stepsTo(path)) await this.#expand(step, true);
    if (path !== this.#wanted) return;
    this.#top.querySelector("[aria-current]")?.removeAttribute("aria-current");
    const item = this.#items.get(path);
    item?.setAttribute("aria-current", "page");
    makeTabStop(this.#top, item ?? this.#top.querySelector("[tabindex]"));
    this.revealCurrent();
  }

  revealCurrent() {
    const item = this.#top.querySelector("[aria-current]");
    if (item) reveal(this.#pane, item);
  }

  async #expand(path, isOpen) {
    const item = this.#items.get(path);
    if (!item?.ariaExpanded) return;
    item.ariaExpanded = String(isOpen);
    item.nextSibling.hidden = !isOpen;
    if (isOpen) await this.#load(path, item.nextSibling);
  }

  #load(path, list) {
    if (!this.#loads.has(path)) this.#loads.set(path, this.#addPage(path, fill(list), 0));
    return this.#loads.get(path);
  }

  async #addPage(path, list, offset) {
    const remark = (text) => row(el("span", { role: "treeitem", class: "bad" }, visible(text)));
    try {
      const { entries, done } = await listFolder(this.place, path, offset);
      list.append(...entries.map((entry) => this.#entry(entry)));
      const end = offset + entries.length;
      if (end < done.total) list.append(this.#more(path, list, end, done.total - end));
      if (!done.complete) list.append(remark("Incomplete: a server did not answer"));
    } catch (error) {
      this.#loads.delete(path); // opening it again tries again
      list.append(remark(error.message));
    }
  }

  #entry(entry) {
    const path = encodedPath(entry);
    const name = visible(entry.name);
    const attributes = { role: "treeitem", tabindex: -1, title: name };
    const item = el("a", { ...attributes, href: entryHref(this.place, entry) }, name);
    this.#items.set(path, item);
    if (!entry.folder) return row(item);
    item.ariaExpanded = "false";
    item.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault(); // the file that is being read stays
      this.#expand(path, item.ariaExpanded === "false");
    });
    return row(item, el("ul", { role: "group", hidden: true }));
  }

  #more(path, list, offset, rest) {
    const onclick = async () => {
      const before = more.previousSibling;
      more.remove();
      await this.#addPage(path, list, offset);
      before.nextSibling?.firstChild.focus();
    };
    const attributes = { type: "button", role: "treeitem", class: "link", tabindex: -1, onclick };
    const more = row(el("button", attributes, `${number(rest)} more`));
    return more;
  }

  /** Right opens a folder. Left closes it, or goes to the folder above. */
  #onKey(event) {
    const { target: item, key } = event;
    if (event.altKey || !["ArrowLeft", "ArrowRight"].includes(key)) return;
    event.preventDefault();
    const isRight = key === "ArrowRight";
    if (item.ariaExpanded === String(!isRight)) item.click();
    else if (isRight) item.nextSibling?.querySelector("[tabindex]")?.focus();
    else item.closest("[role=group]")?.previousSibling.focus();
  }
}

const row = (...content) => el("li", { role: "none" }, content);
