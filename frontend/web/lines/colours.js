// Syntax colours, a line at a time.
//
// A result shows a few lines from the middle of a file, where no real parser could start. This
// lexer needs no context, takes time linear in the line, and at worst gets a colour wrong.

import { grammarFor } from "./grammars.js";

// Longer lines are minified or data: colours would cost thousands of elements and say nothing.
const LONGEST_COLOURED = 1000;
const WORD = /#?[\p{L}\p{N}_$]+/uy;
const INSIDE_BLOCK_COMMENT = /^\s+\*(\s|\/|$)/;
const FIVE_WORDS = /^\s*(?:[\p{L}'-]+[,.]? ){5}/u;

/** Finds the comments, strings and keywords of one file, given its lines in order. */
export class Lexer {
  #grammar;
  #open = null; // the span that the last line left open
  #midFile;
  #names;
  #started = false;

  /**
   * `midFile` says that the first line may lie inside a comment. With `names`, words that have no
   * colour are parts too.
   */
  constructor(language, { midFile = false, names = false } = {}) {
    this.#names = names;
    this.#grammar = grammarFor(language);
    this.#midFile = midFile;
  }

  /** The coloured parts of the next line, as [start, end, kind] in order. */
  next(line) {
    if (!this.#grammar || line.length > LONGEST_COLOURED) return [];
    if (this.#midFile && !this.#started) this.#guessStart(line);
    if (this.#midFile && !this.#open && this.#isProse(line)) return [];
    const parts = [];
    let at = this.#open ? this.#span(line, 0, 0, this.#open, parts) : 0;
    while (at < line.length) {
      const span = this.#grammar.spans.find(([opener]) => line.startsWith(opener, at));
      if (span) at = this.#span(line, at, at + span[0].length, span, parts);
      else at = this.#word(line, at, parts);
    }
    return parts;
  }

  #guessStart(line) {
    this.#started = true;
    if (INSIDE_BLOCK_COMMENT.test(line)) {
      this.#open = this.#grammar.spans.find(([opener]) => opener === "/*");
    }
  }

  /** A sentence is most likely part of a docstring, where "in" and "class" are not keywords. */
  #isProse(line) {
    const words = FIVE_WORDS.exec(line)?.[0].trim().split(" ");
    return words?.filter((word) => this.#grammar.keywords.has(word)).length <= 1;
  }

  /** Adds a comment or string that opens at `start` to `parts`. Returns where to go on. */
  #span(line, start, from, span, parts) {
    const [, closer, kind, multiline] = span;
    let at = from;
    while (at < line.length && !line.startsWith(closer, at)) {
      at += kind === "string" && line[at] === "\\" ? 2 : 1;
    }
    const closed = at < line.length;
    if (!closed && kind === "string" && !multiline) return from; // an apostrophe, most likely
    this.#open = !closed && multiline ? span : null;
    const end = closed ? at + closer.length : line.length;
    parts.push([start, end, kind]);
    return end;
  }

  /** Adds the word at `start` to `parts`, if it has a colour. Returns where to go on. */
  #word(line, start, parts) {
    WORD.lastIndex = start;
    const match = WORD.exec(line);
    if (match?.index !== start) return start + 1;
    const [word] = match;
    const end = start + word.length;
    if (this.#grammar.keywords.has(word)) parts.push([start, end, "keyword"]);
    else if (/^\d/.test(word)) parts.push([start, end, "number"]);
    else if (line[end] === "(") parts.push([start, end, "call"]);
    else if (/^[A-Z]\w*[a-z]/.test(word)) parts.push([start, end, "type"]);
    else if (this.#names) parts.push([start, end, "name"]);
    return end;
  }
}
