// The list of results. It keeps every hit but draws only as far as the reader has scrolled, so ten
// thousand hits cost no more to show than twenty.

import { folderHref } from "../base/address.js";
import { el } from "../base/dom.js";
import { visible } from "../base/format.js";
import { fileHit } from "./hit.js";

const DRAWN_AT_ONCE = 20;
// In pixels: a hit that has only its header.
const LOWEST_HIT = 40;

/** The hits of one search. `found` has them all, and `element` those drawn so far. */
export class HitList {
  found = [];
  /** How mode auto read the query, once the reply has said. */
  readAs = "";
  #resumeAt;
  #drawn = 0;
  #wanted;
  #list = el("div");
  #end = el("div");
  #observer = new IntersectionObserver((entries) => this.#onNearEnd(entries), {
    rootMargin: "0px 0px 1500px",
  });

  /**
   * Draws at once as far as the reader had got: down to `scroll` after Back, or after "Show more"
   * to the hit at `resumeAt`, which takes the focus.
   */
  constructor(state, { scroll, resumeAt = 0 }) {
    this.state = state;
    this.#resumeAt = scroll === undefined ? resumeAt : 0;
    this.#wanted = this.#resumeAt + Math.ceil((scroll ?? 0) / LOWEST_HIT) + DRAWN_AT_ONCE;
    this.element = el("div", { class: "hits" }, this.#list, this.#end);
  }

  add(hits) {
    for (const hit of hits) this.found.push(hit);
    this.#draw();
  }

  #onNearEnd(entries) {
    if (!entries.at(-1).isIntersecting) return;
    this.#wanted = Math.max(this.#wanted, this.#drawn + DRAWN_AT_ONCE);
    this.#draw();
  }

  #draw() {
    const end = Math.min(this.#wanted, this.found.length);
    if (end <= this.#drawn) return;
    for (; this.#drawn < end; this.#drawn++) this.#append(this.#drawn);
    // Observing anew reports the end again if it is still in sight.
    this.#observer.disconnect();
    this.#observer.observe(this.#end);
  }

  #append(index) {
    const hit = this.found[index];
    const above = this.found[index - 1];
    if (hit.ranked === false && above?.ranked !== false) {
      this.#list.append(el("h2", { class: "divider" }, "Found later, in no particular order"));
    }
    const element = hit.type === "repo" ? repoHit(hit) : fileHit(this, index);
    this.#list.append(element);
    if (index > 0 && index === this.#resumeAt) {
      requestAnimationFrame(() => element.querySelector("[data-stop]").focus());
    }
  }
}

function repoHit({ repo }) {
  const link = el(
    "a",
    { href: folderHref({ repo }), class: "path", "data-stop": true },
    visible(repo),
  );
  return el("article", { class: "hit" }, el("header", {}, link));
}
