// A path as the heading of its view, with a link to each folder above it.

import { folderHref } from "../base/address.js";
import { el } from "../base/dom.js";
import { visible } from "../base/format.js";
import { lastName, readable, stepsTo } from "../base/paths.js";

export function breadcrumbs(place) {
  const steps = ["", ...stepsTo(place.path)];
  const crumbs = steps.map((path, index) => {
    const name = path ? readable(lastName(path)) : visible(place.repo);
    if (index === steps.length - 1) return name;
    const link = el("a", { href: folderHref(place, path) }, name);
    return [link, el("span", { class: "repo" }, " / ")];
  });
  return el("h1", { class: "path crumbs" }, crumbs);
}
