// Ranking paths by how well they fit a few typed letters.

// The ways in which a word can fit a path, the best first.
const WHOLE_NAME = 0;
const START_OF_NAME = 1;
const IN_NAME = 2;
const IN_PATH = 3;
const SCATTERED_IN_NAME = 4;
const SCATTERED_IN_PATH = 5;

/**
 * The `most` files whose paths best fit every word that was typed: each `file`, with the `marks` to
 * paint. Of two that fit alike, the one with fewer gaps comes first, then the one with less of its
 * name left to type, and then the shorter.
 */
export function bestPaths(files, typed, most) {
  const words = lower(typed).split(/\s+/).filter(Boolean);
  const found = [];
  for (const file of files) {
    const path = lower(file.path);
    const fits = words.map((word) => fit(path, word));
    if (fits.includes(null)) continue;
    const marks = joined(fits);
    const cost = fits.reduce((sum, { way }) => sum + way, 0);
    const untyped = words.length ? path.length - marks.at(-1)[1] : 0;
    found.push({ file, marks, cost, untyped });
  }
  found.sort(
    (a, b) =>
      a.cost - b.cost ||
      a.marks.length - b.marks.length ||
      a.untyped - b.untyped ||
      a.file.path.length - b.file.path.length,
  );
  return found.slice(0, most);
}

/** In lower case and of the same length, which the dotted capital I would change. */
const lower = (text) => text.replaceAll("İ", "i").toLowerCase();

function fit(path, word) {
  const name = path.lastIndexOf("/") + 1;
  const inName = path.indexOf(word, name);
  const start = inName >= 0 ? inName : path.lastIndexOf(word);
  if (start < 0) {
    return (
      scattered(path, word, name, SCATTERED_IN_NAME) ?? scattered(path, word, 0, SCATTERED_IN_PATH)
    );
  }
  const end = start + word.length;
  let way = end > name ? IN_NAME : IN_PATH;
  if (start === name) way = end === path.length || path[end] === "." ? WHOLE_NAME : START_OF_NAME;
  return { way, marks: [[start, end]] };
}

/** The word's letters in order from `from` on, with any others between them. */
function scattered(path, word, from, way) {
  const marks = [];
  let next = from;
  for (const letter of word) {
    const start = path.indexOf(letter, next);
    if (start < 0) return null;
    next = start + letter.length;
    marks.push([start, next]);
  }
  return { way, marks };
}

/** The marks of all words in order, with those that touch made one. */
function joined(fits) {
  const marks = [];
  for (const [start, end] of fits.flatMap((one) => one.marks).sort((a, b) => a[0] - b[0])) {
    const last = marks.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else marks.push([start, end]);
  }
  return marks;
}
