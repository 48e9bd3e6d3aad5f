// A long list as one stop of the Tab key, in which the arrow keys move.

const STEPS = new Map([
  ["ArrowDown", 1],
  ["ArrowUp", -1],
  ["Home", -Infinity],
  ["End", Infinity],
]);

/** The items of `list` are its elements that have a tabindex. */
export function moveByArrowKeys(list) {
  list.addEventListener("focusin", ({ target }) => makeTabStop(list, target));
  list.addEventListener("keydown", (event) => {
    if (!STEPS.has(event.key) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const items = [...list.querySelectorAll("[tabindex]")].filter((item) => item.checkVisibility());
    const index = items.indexOf(event.target) + STEPS.get(event.key);
    const item = items[Math.min(Math.max(index, 0), items.length - 1)];
    if (item) focusInPane(item);
  });
}

/** Makes `item` the one at which the Tab key enters the list. */
export function makeTabStop(list, item) {
  if (!item?.hasAttribute("tabindex")) return;
  list.querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
  item.tabIndex = 0;
}

/** Focuses an item of a pane that scrolls by itself. */
export function focusInPane(item) {
  item.focus({ preventScroll: true });
  reveal(item.closest(".pane"), item);
}

/** Scrolls `pane` so that `item` is in sight. Unlike scrollIntoView, it never moves the page. */
export function reveal(pane, item) {
  const top = item.getBoundingClientRect().top - pane.getBoundingClientRect().top;
  const hidden = top < 0 ? top : Math.max(top + item.offsetHeight - pane.clientHeight, 0);
  const isNear = Math.abs(hidden) <= 2 * item.offsetHeight;
  pane.scrollTop += isNear ? hidden : top - pane.clientHeight / 3;
}
