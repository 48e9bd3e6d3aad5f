// Paths and branches are bytes that need not be UTF-8, so the page keeps them percent-encoded. It
// has one spelling for each, the API's, so that they can be compared.

import { visible } from "./format.js";

const escaped = (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
const unescaped = (code) => String.fromCharCode(parseInt(code.slice(1), 16));

export function encode(text) {
  const encoded = encodeURIComponent(text.toWellFormed());
  return encoded.replaceAll("%2F", "/").replace(/[!'()*]/g, escaped);
}

/** The page's spelling of a value from a query string, however that was encoded. */
export function canonical(encoded) {
  return encoded.replaceAll("+", " ").replace(/%[\da-f]{2}|[^\w.~/-]/gi, (found) => {
    const sign = found.length > 1 ? unescaped(found) : found;
    return /[\w.~/-]/.test(sign) ? sign : escaped(sign);
  });
}

/** The text that was encoded, or null if the bytes are not UTF-8. */
export function decode(encoded) {
  try {
    return decodeURIComponent(encoded);
  } catch {
    return null;
  }
}

/** An encoded name as the reader should see it. Bytes that are not text show as in the API. */
export function readable(encoded) {
  const asByte = (code) => (code < "%80" ? unescaped(code) : `\\x${code.slice(1).toLowerCase()}`);
  return visible(decode(encoded) ?? encoded.replace(/%[\dA-F]{2}/g, asByte));
}

/** The path of an object from the API. */
export const encodedPath = (file) => file.path_raw ?? encode(file.path);

/** One of the branches of a file from the API: `wanted` if it has that, or else its first. */
export function encodedBranch(file, wanted) {
  const branches = file.branches_raw ?? (file.branches ?? []).map(encode);
  return branches.includes(wanted) ? wanted : (branches[0] ?? "");
}

/** The branches of a repository from /api/v1/list, the default first. */
export const branchesOf = (repo) => repo.branches.map((one) => one.name_raw ?? encode(one.name));

/** `a/b/c` gives `a`, `a/b` and `a/b/c`. */
export function stepsTo(path) {
  const names = path.split("/").filter(Boolean);
  return names.map((_, index) => names.slice(0, index + 1).join("/"));
}

export const lastName = (path) => path.slice(path.lastIndexOf("/") + 1);
