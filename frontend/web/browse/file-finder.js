// "Go to file": a dialog that finds a repository's files by a few letters of their paths.

import { entryHref, go, queryString } from "../base/address.js";
import { get } from "../base/api.js";
import { el, fill } from "../base/dom.js";
import { counted, visible } from "../base/format.js";
import { OptionList } from "../base/option-list.js";
import { paint } from "../lines/paint.js";
import { bestPaths } from "./path-match.js";

// All paths are held in the browser, so that each key is answered at once.
const MOST_FILES = 200_000;
const MOST_SHOWN = 50;

// By a tree's place, so that they are forgotten with it.
const loaded = new WeakMap();

/** `place` is the repository and the branch. */
export async function openFileFinder(place) {
  const input = el("input", {
    role: "combobox",
    "aria-label": "File name",
    "aria-controls": "found-files",
    "aria-expanded": "false",
    placeholder: `Go to a file in ${visible(place.repo)}`,
    autocapitalize: "off",
    spellcheck: "false",
  });
  const attributes = {
    id: "found-files",
    role: "listbox",
    class: "options",
    "aria-label": "Files",
  };
  const list = new OptionList(input, el("ul", attributes));
  const status = el("p", { class: "remark", role: "status" }, "Loading…");
  const dialog = el(
    "dialog",
    { class: "finder", "aria-label": "Go to file" },
    input,
    list.element,
    status,
  );
  dialog.addEventListener("close", () => dialog.remove());
  dialog.addEventListener("click", ({ target }) => target === dialog && dialog.close());
  document.body.append(dialog);
  dialog.showModal();

  const ready = filesOf(place).then(
    ({ files, done }) => {
      const update = () => {
        const [, typed, line] = /^(.*?)(?::(\d*))?$/.exec(input.value.trim());
        const option = ({ file, marks }) => ({
          content: el("code", {}, paint(file.path, marks)),
          choose: () => {
            dialog.close();
            go(entryHref(place, file) + (line ? `#L${line}` : ""));
          },
        });
        list.show(bestPaths(files, typed, MOST_SHOWN).map(option));
        list.step(1);
        fill(status, list.isOpen ? "" : "No path matches. ", extent(files, done));
      };
      input.addEventListener("input", update);
      update();
    },
    (error) => fill(status, el("span", { class: "bad" }, visible(error.message))),
  );
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing || !(step || event.key === "Enter")) return;
    event.preventDefault();
    // A quick typist's Enter may come before the paths do.
    if (!step) ready.then(() => dialog.open && list.active?.choose());
    else if (!list.step(step)) list.step(1);
  });
}

async function filesOf(place) {
  if (loaded.has(place)) return loaded.get(place);
  const files = await get("tree", queryString({ ...place, glob: "*", limit: MOST_FILES }));
  const reply = { done: files.pop(), files };
  if (reply.done.complete) loaded.set(place, reply);
  return reply;
}

function extent(files, { complete, total }) {
  const among = counted(files.length, "file");
  if (!complete) return `Among only ${among}: a server did not answer.`;
  return total > files.length ? `Among only the first ${among}.` : `Among ${among}.`;
}
