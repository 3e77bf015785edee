// The request console. An address can fill it in, but only the user sends anything.

import { send } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { bytes } from "../core/format.js";
import { superseding } from "../core/pacing.js";
import { code } from "../item/document.js";
import { labelled, options, sendOnControlEnter } from "../parts/form.js";
import { failure, loading } from "../parts/states.js";

const METHODS = ["GET", "POST", "PUT", "DELETE", "HEAD"];
const MAX_SHOWN = 1_000_000;
const MAX_COLOURED = 100_000;

/** @type {[name: string, method: string, path: string, body?: Json][]} */
const EXAMPLES = [
  ["Health", "GET", "/_cluster/health"],
  ["Shards", "GET", "/_cat/shards?v"],
  [
    "A search",
    "POST",
    "/_search",
    { query: { match: { title: "solar" } }, size: 3, _source: ["title"] },
  ],
  ["Matches", "POST", "/api/match/realtime", { text: "Solar panels for schools", size: 1 }],
];

/** @type {Page} */
export function consoleView(life) {
  const method = h("select", {}, options(METHODS.map((name) => [name, name])));
  const target = h("input", {
    type: "text",
    class: "code",
    required: true,
    autocapitalize: "none",
    spellcheck: "false",
  });
  const body = h("textarea", {
    rows: 12,
    class: "code",
    spellcheck: "false",
    placeholder: "JSON, if the request has a body",
  });
  const [status, output] = [
    h("p", { role: "status" }),
    h(
      "div",
      {},
      h(
        "p",
        { class: "muted" },
        "Send a request, or pick an example, and its answer appears here.",
      ),
    ),
  ];
  const next = superseding(life);

  /** @param {SubmitEvent} event */
  async function onsubmit(event) {
    event.preventDefault();
    // People paste whole lines from the docs.
    const [, verb, rest] =
      /^(?:(GET|POST|PUT|DELETE|HEAD)\s+)?(?:https?:\/\/[^/]+)?(.*)$/is.exec(target.value.trim()) ??
      [];
    [method.value, target.value] = [verb?.toUpperCase() ?? method.value, rest || "/"];
    const [signal, started] = [next(), performance.now()];
    render(status);
    render(output, loading("Waiting for the answer…"));
    try {
      const answer = await request(method.value, target.value, body.value, signal);
      const took = Math.round(performance.now() - started);
      render(
        status,
        h(
          "span",
          { class: `pill ${answer.status < 400 ? "green" : "red"}` },
          `${answer.status} ${answer.statusText}`,
        ),
        h("span", { class: "muted" }, ` ${took} ms`),
      );
      render(output, answerView(answer.text));
    } catch (error) {
      if (!signal.aborted) render(output, failure(error, "No answer came"));
    }
  }
  const examples = EXAMPLES.map(([name, verb, path, json]) => {
    const onclick = () => {
      [method.value, target.value, body.value] = [
        verb,
        path,
        json ? JSON.stringify(json, null, 2) : "",
      ];
      form.requestSubmit();
    };
    return h("button", { type: "button", class: "small", onclick }, name);
  });
  const form = h(
    "form",
    { class: "card stack", "aria-labelledby": "console", onsubmit, onkeydown: sendOnControlEnter },
    h("h2", { id: "console" }, "Request console"),
    h(
      "div",
      { class: "inline request" },
      labelled("Method", method),
      labelled("Path", target),
      h("button", { type: "submit", class: "primary" }, "Send"),
    ),
    labelled("Body", body, "Ctrl-Enter sends"),
    h(
      "div",
      { class: "actions", role: "group", "aria-label": "Examples" },
      h("span", { class: "muted" }, "Try"),
      examples,
    ),
  );
  const answer = h(
    "section",
    { class: "card stack answer", "aria-label": "Response" },
    h("header", {}, h("h2", {}, "Response"), status),
    output,
  );
  return {
    element: h("div", { class: "pair" }, form, answer),
    show(params) {
      [method.value, target.value] = ["GET", params.get("path") ?? EXAMPLES[0][2]];
    },
  };
}

/**
 * @param {string} method
 * @param {string} target
 * @param {string} text
 * @param {AbortSignal} signal
 */
function request(method, target, text, signal) {
  // A bulk request must end in a newline.
  const body = text.trim() ? `${text.trimEnd()}\n` : undefined;
  const extra = /[?&]pretty\b/.test(target) ? [] : ["pretty"];
  const isRead = ["GET", "HEAD"].includes(method);
  // A browser sends no body with GET, and POST to the same path might write.
  if (body && isRead)
    extra.push(
      `source=${encodeURIComponent(body.toWellFormed())}`,
      "source_content_type=application/json",
    );
  const url = [target.replaceAll("#", "%23"), ...extra].reduce(
    (url, more) => `${url}${url.includes("?") ? "&" : "?"}${more}`,
  );
  return send(method, url, { body: isRead ? undefined : body, signal });
}

/** @param {string} text */
function answerView(text) {
  if (!text) return h("p", { class: "muted" }, "The answer has no body.");
  const isJson = /^[{[]/.test(text) && text.length <= MAX_COLOURED;
  const pieces = isJson ? text.split(/("(?:[^"\\]|\\.)*")/) : [text.slice(0, MAX_SHOWN)];
  const coloured = pieces.map((piece, place) =>
    place % 2
      ? h("span", { class: /^\s*:/.test(pieces[place + 1]) ? "name" : "string" }, piece)
      : piece,
  );
  return [
    code("The response's body", coloured),
    text.length > MAX_SHOWN &&
      h(
        "p",
        { class: "muted" },
        `This is the start of ${bytes(text.length)}. Ask for less, with size or filter_path.`,
      ),
  ];
}
