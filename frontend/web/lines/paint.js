// One line of text as nodes, with its syntax colours and its matches marked.

import { el } from "../base/dom.js";
import { visible } from "../base/format.js";

/**
 * Byte ranges as string offsets. The API counts in bytes of UTF-8, and JavaScript in units of
 * UTF-16. `ranges` are in order.
 */
export function toStringOffsets(text, ranges) {
  let index = 0;
  let bytes = 0;
  const seek = (target) => {
    while (bytes < target && index < text.length) {
      const point = text.codePointAt(index);
      bytes += point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
      index += point < 0x10000 ? 1 : 2;
    }
    return index;
  };
  return ranges.map(([start, end]) => [seek(start), seek(end)]);
}

/**
 * The nodes for one line. `marks` are [start, end] and `colours` [start, end, kind], each in order,
 * in string offsets.
 */
export function paint(text, marks = [], colours = []) {
  const shown = visible(text);
  let next = 0; // the first colour that is not yet wholly painted

  const coloured = (from, to) => {
    const nodes = [];
    while (from < to) {
      while (colours[next]?.[1] <= from) next++;
      const [start, end, kind] = colours[next] ?? [to];
      const inside = start <= from;
      const part = shown.slice(from, Math.min(inside ? end : start, to));
      nodes.push(inside ? el("span", { class: kind }, part) : part);
      from += part.length;
    }
    return nodes;
  };

  const nodes = [];
  let at = 0;
  for (const [start, end] of marks) {
    if (start === end) continue;
    nodes.push(...coloured(at, start), el("mark", {}, coloured(start, end)));
    at = end;
  }
  return nodes.concat(coloured(at, shown.length));
}
