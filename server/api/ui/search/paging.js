// Links to the other pages of hits.

import { changed } from "../core/address.js";
import { h } from "../core/dom.js";

export const PAGE_SIZE = 10;
/** As far as a search reaches by default. */
const LAST_PAGE = 10_000 / PAGE_SIZE;

/** @param {URLSearchParams} params */
export function pageOf(params) {
  return Math.min(Math.max(Math.trunc(Number(params.get("page"))) || 1, 1), LAST_PAGE);
}

/**
 * @param {number} page
 * @param {number} total
 */
export function pager(page, total) {
  const last = Math.min(Math.ceil(total / PAGE_SIZE), LAST_PAGE);
  /**
   * @param {number} to
   * @param {string} [name]
   */
  const link = (to, name) =>
    h(
      "a",
      {
        key: name ?? to,
        class: "button quiet",
        href: changed({ page: to > 1 ? String(to) : null }),
        "aria-label": !name && `Page ${to}`,
        "aria-current": to === page && "page",
      },
      name ?? to,
    );
  const first = Math.max(1, Math.min(page - 2, last - 4));
  const near = Array.from({ length: Math.min(5, last) }, (_, step) => link(first + step));
  return (
    last > 1 &&
    h(
      "nav",
      { class: "pager", "aria-label": "Pages of results" },
      page > 1 && link(page - 1, "Previous"),
      near,
      page < last && link(page + 1, "Next"),
    )
  );
}
