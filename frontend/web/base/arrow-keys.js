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
    items[Math.min(Math.max(index, 0), items.length - 1)]?.focus();
  });
}

/** Makes `item` the one at which the Tab key enters the list. */
export function makeTabStop(list, item) {
  if (!item?.hasAttribute("tabindex")) return;
  list.querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
  item.tabIndex = 0;
}

/** Scrolls `pane` so that `item` is in sight. Unlike scrollIntoView, it never moves the page. */
export function reveal(pane, item) {
  const top = item.getBoundingClientRect().top - pane.getBoundingClientRect().top;
  if (top < 0 || top + item.offsetHeight > pane.clientHeight) {
    pane.scrollTop += top - pane.clientHeight / 3;
  }
}
