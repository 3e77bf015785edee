// Links to other sites. A URL from a document may be `javascript:`, so only the web's own count.

import { h } from "../core/dom.js";

/** @param {string} url */
export function outsideLink(url) {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) return h("span", { class: "url" }, url);
  return h("a", { class: "url", href: url, target: "_blank", rel: "noopener noreferrer" }, url);
}
