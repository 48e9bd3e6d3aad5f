// The switch in the search box that keeps a search in the repository that is being read.

import { isBrowsing } from "../base/address.js";
import { byId, fill } from "../base/dom.js";
import { visible } from "../base/format.js";
import { readable } from "../base/paths.js";

const label = byId("scope");
const scopeSwitch = label.querySelector("input");
let offered = { repo: "", branch: "" };

/** The repository and branch that a search is kept to now, if any. */
export const scope = () => (scopeSwitch.checked && offered.repo ? offered : {});

/**
 * Follows the view. The switch is on for someone who browses, but not for a file that a search of
 * all repositories led to: editing that query should not narrow it unasked.
 */
export function updateScope(state) {
  const repo = isBrowsing(state) || state.view === "code" ? state.repo : "";
  const isNew = repo !== offered.repo;
  if (!isBrowsing(state)) scopeSwitch.checked = true;
  else if (isNew) scopeSwitch.checked = !state.q;
  if (isNew || !isBrowsing(state)) offerScope(repo, isBrowsing(state) ? "" : state.branch);
}

/** `branch` is empty for the default branch. */
export function offerScope(repo, branch) {
  offered = { repo, branch };
  const name = visible(repo) + (branch && ` @ ${readable(branch)}`);
  label.hidden = !repo;
  label.title = scopeSwitch.ariaLabel = `Search only in ${name}`;
  fill(label.querySelector("span"), name);
}
