// The list of options under a text field, which keeps the focus while the arrow keys pick one.

import { reveal } from "./arrow-keys.js";
import { el, fill } from "./dom.js";

/** A listbox for `field`. Each option has the `content` to show and a function, `choose`. */
export class OptionList {
  #field;
  #options = [];
  #active = -1;

  constructor(field, element) {
    this.#field = field;
    this.element = element;
    element.addEventListener("mousedown", (event) => event.preventDefault()); // keeps the focus
  }

  get isOpen() {
    return this.#options.length > 0;
  }

  /** The option that the arrow keys have picked, if any. */
  get active() {
    return this.#options[this.#active];
  }

  show(options) {
    this.#options = options;
    const row = ({ content, choose }, index) =>
      el("li", { id: `${this.element.id}-${index}`, role: "option", onclick: choose }, content);
    fill(this.element, options.map(row)).hidden = !this.isOpen;
    this.#field.ariaExpanded = String(this.isOpen);
    this.#activate(-1);
  }

  /** Picks the next or previous option. Past either end none is picked, and it returns false. */
  step(direction) {
    const index = this.#active + direction;
    this.#activate(index < this.#options.length ? Math.max(index, -1) : -1);
    return this.#active >= 0;
  }

  #activate(index) {
    this.#active = index;
    const rows = [...this.element.children];
    rows.forEach((row, place) => (row.ariaSelected = String(place === index)));
    this.#field.setAttribute("aria-activedescendant", rows[index]?.id ?? "");
    if (index >= 0) reveal(this.element, rows[index]);
  }
}
