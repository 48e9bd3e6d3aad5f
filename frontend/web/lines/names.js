// The names in a painted line, which can be clicked to look them up.

/** The lexer's kinds that are names. Comments, strings and keywords are not. */
export const NAMES = "code :is(.name, .call, .type)";

const LETTER = String.raw`[\p{L}\p{N}_$]`;
const BEFORE = new RegExp(`${LETTER}*$`, "u");
const AFTER = new RegExp(`^#?${LETTER}*`, "u");
// Where `empty?` and `save!` are names, and where `$` only says that a variable follows.
const WITH_SUFFIX = ["Ruby", "Crystal", "Elixir", "Julia"];
const WITH_SIGIL = ["PHP", "Shell", "Perl", "PowerShell", "Makefile", "Dockerfile"];

/**
 * The `name` that an element of the line `text` shows, and its `column` in bytes from 0. A search's
 * mark may have cut the name into several elements.
 */
export function nameAt(element, text, language) {
  const range = new Range();
  range.setStart(element.closest("code"), 0);
  range.setEndBefore(element);
  const offset = range.toString().length;
  let start = offset - BEFORE.exec(text.slice(0, offset))[0].length;
  let end = offset + AFTER.exec(text.slice(offset))[0].length;
  if (WITH_SIGIL.includes(language) && text[start] === "$" && end > start + 1) start++;
  if (WITH_SUFFIX.includes(language) && /^[?!](?!=)/.test(text.slice(end))) end++;
  const column = new TextEncoder().encode(text.slice(0, start)).length;
  return { name: text.slice(start, end), column };
}

/** Whether an element shows this name, but for a sigil or a suffix. */
export function shows(element, name) {
  const bare = (text) => text.replace(/^\$|[?!]$/g, "");
  return name !== "" && bare(element.textContent) === bare(name);
}
