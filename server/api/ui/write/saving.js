// Saves the text as a new idea or document. The same text is saved once, however often it is asked.

import { ApiError, call, json, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { shortened } from "../core/format.js";
import { linkToMatch, loadCategories } from "../item/categories.js";
import { attempt, outcomeSlot, success } from "../parts/form.js";

const TITLE_LENGTH = 70;

/** @param {() => {title: string, text: string}} read */
export function saving(read) {
  const outcome = outcomeSlot();
  // The server joins this to the request's body, so another text is another write.
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  /**
   * @param {string} category
   * @param {string} noun
   */
  const saveAs = (category, noun) =>
    attempt(outcome, "Could not save it", async () => {
      const { title, text } = read();
      if (!title.trim() && !text.trim()) throw new ApiError(400, "write something first");
      const index = (await loadCategories()).get(category);
      if (!index)
        throw new ApiError(400, `the default profile has no category [${category}]; add one`);
      const name = title.trim() || shortened(text.trim().split(/\n|(?<=[.?!])\s/)[0], TITLE_LENGTH);
      const options = { body: json({ title: name, text }), headers: { "Idempotency-Key": key } };
      /** @type {{_id: string}} */
      const { _id } = await call("POST", path`/${index}/_doc?refresh=true`, options);
      return success(`Saved as ${noun}: `, h("a", { href: linkToMatch(category, _id) }, name));
    });
  return {
    outcome,
    buttons: [
      h(
        "button",
        { type: "button", class: "primary", onclick: saveAs("ideas", "an idea") },
        "Save as idea",
      ),
      h(
        "button",
        { type: "button", onclick: saveAs("documents", "a document") },
        "Save as document",
      ),
    ],
  };
}
