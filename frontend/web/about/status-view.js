// The state of the index and of the servers that hold it.

import { get, pause } from "../base/api.js";
import { el, fill, notice, table } from "../base/dom.js";
import { ago, number, size, some, visible } from "../base/format.js";
import { errorNotice } from "../results/outcome.js";

const REFRESH_MS = 5000;

export async function showStatus(state, { show, signal }) {
  const element = el("div", { class: "narrow prose" });
  while (!signal.aborted) {
    try {
      const [status] = await get("status", "", signal);
      fill(element, report(status));
    } catch (error) {
      if (error.status !== 0 && !(error.status >= 500)) throw error;
      fill(element, errorNotice(error, state)); // and keep asking: it may be restarting
    }
    show(element, "Status");
    await pause(REFRESH_MS);
  }
}

function report(status) {
  const figure = (name, value) => el("div", {}, el("dt", {}, name), el("dd", {}, value));
  const described = status.servers.length > 0; // only to callers who may see every repository
  const server = ({ address, state, shards, index_bytes: bytes, generation }) => [
    address,
    el("span", { class: state === "serving" ? "good" : "bad" }, state),
    number(shards),
    size(bytes),
    generation === status.generation ? "current" : generation,
  ];
  return [
    el("h1", {}, "Status"),
    faults(status),
    status.indexer_warnings.map((line) => notice("warning", "May be stale:", visible(line))),
    el(
      "dl",
      { class: "figures" },
      figure("Repositories", number(status.repositories)),
      figure("Files", number(status.files)),
      figure("Text", size(status.text_bytes)),
      figure("Published", status.published ? ago(status.published) : "never"),
      figure("Last good round", status.last_good_round ? ago(status.last_good_round) : "unknown"),
      described && [
        figure("Shards", number(status.shards)),
        figure("Index", size(status.index_bytes)),
        figure("Copies", `${status.least_copies} of ${status.copies}`),
      ],
    ),
    described && [
      el("h2", {}, "Servers"),
      table(["Address", "State", "Shards", "Size", "Generation"], status.servers.map(server)),
    ],
    status.failed.length > 0 && [
      el("h2", {}, "Repositories whose last indexing failed"),
      table(
        ["Repository", "Reason"],
        status.failed.map((f) => [f.repo, f.reason].map(visible)),
      ),
    ],
    el("p", { class: "muted" }, "Generation ", el("code", {}, status.generation)),
  ];
}

function faults({ unserved_repos: unserved, problems, least_copies: least, copies }) {
  return [
    unserved.length > 0 && notice("error", "Not searchable now:", some(unserved, 50)),
    problems.map((problem) => notice("error", "Index fault:", visible(problem))),
    least > 0 &&
      least < copies &&
      notice("warning", "Short of copies.", `Some shards have ${least} of the ${copies} wanted.`),
  ];
}
