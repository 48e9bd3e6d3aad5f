// What the user typed and chose, as parameters of /api/v1/search.

const asRegex = (text) => text.replace(/[\\.+*?()|[\]{}^$]/g, "\\$&");
const quoted = (text) => `"${text.replace(/["\\]/g, "\\$&")}"`;
const exactly = (name) => quoted(`^${asRegex(name)}$`);

/** `file` narrows the search to one path. */
export function searchParameters({ q, mode, case: letterCase, repo, lang }, file = "") {
  const filters = [
    repo && `repo:${exactly(repo)}`,
    lang && `lang:${quoted(lang)}`,
    file && `file:${exactly(file)}`,
  ].filter(Boolean);
  const chosen = { mode, case: letterCase === "auto" ? "" : letterCase };
  if (!filters.length) return { ...chosen, q };
  if (mode === "literal") {
    // A literal query cannot hold filters, but a pattern can say the same thing.
    return { ...chosen, mode: "pattern", q: [quoted(asRegex(q)), ...filters].join(" ") };
  }
  // Filters go last, so that positions in error messages still fit what was typed. Keywords are the
  // exception: their last word may be a prefix.
  if (mode === "keyword") return { ...chosen, q: [...filters, q].join(" ") };
  return { ...chosen, q: [/\bor\b/.test(q) ? `( ${q} )` : q, ...filters].join(" ") };
}
