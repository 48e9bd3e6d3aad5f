// Asking for a token. It is kept in this browser and sent as a header, never in an address.

import { hasToken, setToken } from "../base/api.js";
import { byId, fill } from "../base/dom.js";

const dialog = byId("token-dialog");
const input = byId("token");

export function askForToken(reason = "") {
  fill(byId("token-reason"), reason);
  byId("token-forget").hidden = !hasToken();
  if (!dialog.open) dialog.showModal();
}

/** `onchange` runs after the token was set or forgotten. */
export function listenToTokenDialog(onchange) {
  const use = (token) => {
    setToken(token);
    input.value = "";
    dialog.close();
    onchange();
  };
  dialog.addEventListener("submit", (event) => {
    event.preventDefault();
    use(input.value.trim());
  });
  byId("token-forget").addEventListener("click", () => use(""));
  byId("token-cancel").addEventListener("click", () => dialog.close());
  byId("token-open").addEventListener("click", () => askForToken());
}
