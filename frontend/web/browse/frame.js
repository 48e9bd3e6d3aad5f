// What surrounds a file or a folder: the branch switcher and the tree on one side, and the outline
// or a looked-up name on the other. It outlives the views, so that open folders stay open.

import { offerScope } from "../bar/scope.js";
import { currentState, go, href, queryString } from "../base/address.js";
import { ApiError, get } from "../base/api.js";
import { el, fill } from "../base/dom.js";
import { visible } from "../base/format.js";
import { branchesOf, readable } from "../base/paths.js";
import { asRegex } from "../base/searches.js";
import { openFileFinder } from "./file-finder.js";
import { NamePanel } from "./name-panel.js";
import { Tree } from "./tree.js";

// As in browse.css. In a narrower window the sides fold away above the file.
const HAS_ROOM = matchMedia("(min-width: 1000px)");

let frame = null;

/** The frame in use. */
export const currentFrame = () => (frame ??= new Frame());

/** Forgets all that the frame has loaded. */
export function dropFrame() {
  frame = null;
}

HAS_ROOM.addEventListener("change", () => frame?.fit());

class Frame {
  names = new NamePanel();
  #repository = null;
  #tree = null;
  #branches = el("select", { "aria-label": "Branch", "data-key": "b", onchange: switchBranch });
  #treePane = el("div", { class: "pane" });
  #centre = el("div", { class: "centre" });
  #files;
  #outline = el("details", { class: "side outline" });

  constructor() {
    const onclick = () => openFileFinder(this.#tree.place);
    const key = el("kbd", { "aria-hidden": "true" }, "t");
    const find = el("button", { type: "button", "data-key": "t", onclick }, "Go to file", key);
    const tools = el("div", { class: "tools" }, this.#branches, find);
    const title = el("summary", {}, "Files");
    this.#files = el("details", { class: "side files" }, title, tools, this.#treePane);
    this.#files.addEventListener("toggle", () => this.#tree?.revealCurrent());
    const parts = [this.#files, this.#centre, this.#outline, this.names.element];
    this.element = el("div", { class: "browse" }, parts);
    this.fit();
  }

  fit() {
    this.#files.open = this.#outline.open = HAS_ROOM.matches;
  }

  /** The repository of this name, from /api/v1/list. */
  async repository(name, signal) {
    if (this.#repository?.name === name) return this.#repository;
    const [found] = await get("list", queryString({ pattern: `^${asRegex(name)}$` }), signal);
    if (found.type !== "repo") throw new ApiError(404, `there is no repository '${visible(name)}'`);
    this.#repository = found;
    return found;
  }

  /** Puts a view in the middle. `place` has its `path`, and its `branch` unless that is the default. */
  show(repository, place, content, outline) {
    const { repo, branch, path } = place;
    if (this.#tree?.place.repo !== repo || this.#tree.place.branch !== branch) {
      this.#tree = new Tree({ repo, branch }, this.#treePane);
      const names = branchesOf(repository);
      const option = (name) => el("option", { value: name }, readable(name));
      fill(this.#branches, names.map(option)).hidden = !names.length;
      this.#branches.value = branch || names[0];
    }
    offerScope(repo, branch);
    this.#tree.open(path);
    fill(this.#centre, content);
    fill(this.#outline, el("summary", {}, "Outline"), outline).hidden = !outline;
    if (!HAS_ROOM.matches) this.fit();
  }
}

/** The repository, path and branch of a state, where the default branch is always empty. */
export function placeIn(repository, { repo, path, branch }) {
  return { repo, path, branch: branch === branchesOf(repository)[0] ? "" : branch };
}

function switchBranch({ target }) {
  go(href({ ...currentState(), branch: target.value }));
}
