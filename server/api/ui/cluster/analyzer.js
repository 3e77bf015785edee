// The analyzer playground: the tokens that an analyzer, a field or a chain makes of a text, as it is typed.

import { amend } from "../core/address.js";
import { path, post } from "../core/api.js";
import { loadIndices } from "../core/catalog.js";
import { h, render } from "../core/dom.js";
import { counted } from "../core/format.js";
import { inOrder, throttled } from "../core/pacing.js";
import { labelled, options } from "../parts/form.js";
import { failure, loading } from "../parts/states.js";

/** @import { Index } from "../core/catalog.js" */

/** @typedef {{charfilters?: Api.Stage[], analyzer?: Api.Stage, tokenizer?: Api.Stage, tokenfilters?: Api.Stage[]}} Detail */

const EXAMPLE = "The QUICK ferries weren’t sailing to São Paulo at 9:30.";
const BUILT_IN =
  "standard english simple whitespace keyword stop classic fingerprint cjk arabic dutch french german italian portuguese russian spanish".split(
    " ",
  );
const TOKENIZERS =
  "standard whitespace letter keyword uax_url_email ngram edge_ngram path_hierarchy".split(" ");
const CHAIN = "chain";
const MAX_TOKENS = 500;
/** A longer text is left out of the address. */
const SHAREABLE = 1000;

/** @type {(names: string[]) => [string, string][]} */
const plain = (names) => names.map((name) => [name, name]);

/** @type {Page} */
export function analyzerView(life) {
  const text = h("textarea", { rows: 3, dir: "auto" });
  const analyzer = h(
    "select",
    {},
    h("optgroup", { label: "Built in" }, options(plain(BUILT_IN))),
    options([[CHAIN, "A chain of my own…"]]),
  );
  const tokenizer = h("select", {}, options(plain(TOKENIZERS)));
  const filters = h("input", {
    type: "text",
    value: "lowercase, asciifolding, stop, porter_stem",
    autocapitalize: "none",
    spellcheck: "false",
  });
  const chain = h(
    "div",
    { class: "stack" },
    labelled("Tokenizer", tokenizer),
    labelled("Token filters", filters, "Their names, in order; Enter applies them"),
  );
  const output = h("div", { class: "stack", "aria-live": "polite" }, loading("Analyzing…"));

  /** @param {Detail | null} detail */
  const show = (detail) =>
    render(
      output,
      detail ? stages(detail) : h("p", { class: "muted" }, "Type some text to see its tokens."),
    );
  const ask = inOrder(life, show, (error) =>
    render(output, failure(error, "Could not analyze it", analyze)),
  );
  function analyze() {
    chain.hidden = analyzer.value !== CHAIN;
    // An index's name holds no slash.
    const [, index, kind, name] = /^([^/]+)\/(field|analyzer)\/(.*)$/s.exec(analyzer.value) ?? [];
    const own = {
      tokenizer: tokenizer.value,
      filter: filters.value.split(/[\s,]+/).filter(Boolean),
    };
    const how = index ? { [kind]: name } : chain.hidden ? { analyzer: analyzer.value } : own;
    const [target, body] = [
      index ? path`/${index}/_analyze` : "/_analyze",
      { ...how, text: text.value, explain: true },
    ];
    ask(async (signal) =>
      text.value ? /** @type {{detail: Detail}} */ (await post(target, body, signal)).detail : null,
    );
  }
  const soon = throttled(150, life, () => {
    amend({ text: text.value.length <= SHAREABLE ? text.value : null, analyzer: analyzer.value });
    analyze();
  });
  text.oninput = analyzer.onchange = tokenizer.onchange = filters.onchange = soon;
  // The built-in analyzers work without the list.
  const listed = loadIndices(life).then(
    (indices) => analyzer.append(...indices.flatMap(choicesIn)),
    () => {},
  );

  const element = h(
    "div",
    { class: "pair" },
    h(
      "section",
      { class: "card stack" },
      h("h2", {}, "Analyzer playground"),
      h("p", { class: "muted" }, "A search finds a document when both give the same tokens."),
      labelled("Text", text),
      labelled("Analyzer", analyzer),
      chain,
    ),
    h("section", { class: "card stack", "aria-label": "Tokens" }, h("h2", {}, "Tokens"), output),
  );
  return {
    element,
    async show(params) {
      text.value = params.get("text") ?? EXAMPLE;
      const wanted = params.get("analyzer") ?? BUILT_IN[0];
      if (wanted.includes("/")) await listed;
      analyzer.value = wanted;
      analyzer.value ||= BUILT_IN[0];
      analyze();
    },
  };
}

/** @param {Index} index */
function choicesIn({ name, analyzers, fields }) {
  const texts = fields.filter(({ type }) => type === "text");
  /** @type {[string, string][]} */
  const choices = [];
  for (const analyzer of analyzers)
    choices.push([`${name}/analyzer/${analyzer}`, `${name}: the analyzer ${analyzer}`]);
  for (const field of texts)
    choices.push([`${name}/field/${field.name}`, `${name}: the field ${field.name}`]);
  return choices.length > 0 ? h("optgroup", { label: name }, options(choices)) : [];
}

/** @param {Detail} detail */
function stages({ charfilters = [], analyzer, tokenizer, tokenfilters = [] }) {
  const all = [...charfilters, analyzer, tokenizer, ...tokenfilters].filter(
    (stage) => stage !== undefined && stage !== null,
  );
  return all.map(({ name, tokens, filtered_text }) => {
    const chips = (tokens ?? [])
      .slice(0, MAX_TOKENS)
      .map(({ token, position, start_offset, end_offset }) =>
        h(
          "li",
          {},
          h("code", {}, token),
          " ",
          h("small", {}, `#${position} · ${start_offset}–${end_offset}`),
        ),
      );
    const note = chips.length < (tokens?.length ?? 0) ? `, of which the first ${MAX_TOKENS}` : "";
    return h(
      "div",
      { class: "stage" },
      h("h3", {}, name, " ", tokens && h("small", {}, counted(tokens.length, "token"), note)),
      filtered_text ? h("p", {}, filtered_text.join("\n")) : h("ol", { class: "tokens" }, chips),
    );
  });
}
