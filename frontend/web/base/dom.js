// Building elements. Strings only ever become text nodes, so no name or line of code is markup.

/** `el("a", {href, class: "path", onclick}, "text", child)`. Absent values are left out. */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

/** Replaces the element's children. Arrays are flattened, and absent values left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(2).filter((child) => isPresent(child) && child !== ""));
  return element;
}

function isPresent(value) {
  return value !== undefined && value !== null && value !== false;
}

export const byId = (id) => document.getElementById(id);

/** A link off this site, or nothing if the address could run a script instead. */
export function outsideLink(url, text) {
  return /^https?:\/\//i.test(url ?? "") && el("a", { href: url, rel: "noreferrer" }, text);
}

/** `tone` is "info", "warning" or "error". */
export function notice(tone, title, ...more) {
  const role = tone === "error" && "alert";
  return el("div", { class: `notice ${tone}`, role }, el("strong", {}, title), " ", ...more);
}

export function table(headings, rows) {
  const row = (tag, cells) =>
    el(
      "tr",
      {},
      cells.map((cell) => el(tag, {}, cell)),
    );
  const body = el(
    "tbody",
    {},
    rows.map((cells) => row("td", cells)),
  );
  return el("div", { class: "table" }, el("table", {}, el("thead", {}, row("th", headings)), body));
}

/** A bar that is `fraction` full. */
export function meter(fraction) {
  const bar = el("span");
  bar.style.width = `${Math.round(100 * fraction)}%`;
  return el("span", { class: "meter", "aria-hidden": "true" }, bar);
}
