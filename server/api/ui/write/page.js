// Write: an editor whose keyphrases and matches follow the typing.

import { post } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { counted } from "../core/format.js";
import { inOrder, throttled } from "../core/pacing.js";
import { caution, failure } from "../parts/states.js";
import { litText } from "./editor.js";
import { relatedPanel } from "./related.js";
import { saving } from "./saving.js";

/** Short enough to feel immediate, and long enough to spare a request for each key. */
const PAUSE = 120;

const EXAMPLE = {
  title: "Solar panels for the schools",
  text: `The school roofs are flat, sunny and empty. An energy cooperative could put solar panels on them, and residents could pay for it with community shares.

Solar panels give most at midday, when we need it least. With battery storage at the harbour, the surplus could charge an electric ferry, and we would not need a new grid connection.

Who has looked at the school roofs before, and what would battery storage cost?`,
};

/** @type {Page} */
export function writePage(life) {
  /** @type {Api.Matches | null} */
  let answer = null;
  const onChange = () => {
    example.hidden = !isBlank();
    render(save.outcome);
    soon();
  };
  const title = litText("Title", "Title", onChange);
  const text = litText(
    "Text",
    "Start writing. The keyphrases light up, and what relates to them appears as you type.",
    onChange,
  );
  const read = () => ({ title: title.input.value, text: text.input.value });
  const isBlank = () => !(title.input.value + text.input.value).trim();
  const save = saving(read);
  const [phrases, trouble, status] = [
    h("div", { class: "keyphrases" }),
    h("div"),
    h("p", { class: "status", role: "status" }),
  ];

  /** @param {string[]} pointed the phrases of the match that is pointed at, which then shine alone */
  const light = (pointed) => {
    paper.classList.toggle("pointed", pointed.length > 0);
    const lit =
      pointed.length > 0 ? pointed : (answer?.keyphrases ?? []).map(({ phrase }) => phrase);
    for (const part of [title, text]) part.light(lit);
  };
  const related = relatedPanel(light);

  /** @type {(matches: Api.Matches | null, isLast: boolean) => void} */
  const show = (matches, isLast) => {
    answer = matches;
    light([]);
    related.show(matches);
    related.element.ariaBusy = String(!isLast);
    const found =
      matches && counted(Object.values(matches.results).flat().length, "match", "matches");
    render(phrases, keyphrases(matches));
    render(status, found);

    render(
      trouble,
      matches?._shards !== undefined &&
        caution("A shard did not answer, so matches may be missing. See the Cluster page."),
    );
  };
  const ask = inOrder(life, show, (error) => {
    related.element.ariaBusy = "false";
    render(trouble, failure(error, "Could not find matches. Your text is kept.", match));
  });
  const match = () => {
    related.element.ariaBusy = "true";
    ask(async (signal) => (isBlank() ? null : post("/api/match/realtime", read(), signal)));
  };
  const soon = throttled(PAUSE, life, match);

  const example = h(
    "button",
    { type: "button", class: "example", hidden: !isBlank() },
    "Try an example",
  );
  example.onclick = () => {
    title.set(EXAMPLE.title);
    text.set(EXAMPLE.text);
    text.input.focus();
  };
  title.input.onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    text.input.focus();
  };
  const paper = h(
    "section",
    { class: "paper card", "aria-label": "Editor" },
    h("div", { class: "sheets" }, title.element, text.element, example),
    phrases,
    h("footer", {}, h("div", { class: "actions" }, save.buttons, status), save.outcome),
  );
  match();
  const element = h(
    "div",
    { class: "desk" },
    h("h1", { class: "unseen" }, "Write"),
    paper,
    h("div", { class: "beside" }, trouble, related.element),
  );
  return { element, focus: text.input };
}

/** @param {Api.Matches | null} matches */
function keyphrases(matches) {
  const chips = (matches?.keyphrases ?? []).map(({ phrase }) =>
    h("li", { key: phrase, class: "chip key" }, phrase),
  );
  return [
    h("h2", { class: "eyebrow" }, "Keyphrases"),
    chips.length > 0
      ? h("ul", { class: "chips", "aria-label": "Keyphrases" }, chips)
      : h("p", { class: "muted" }, "None yet. A few words are enough."),
  ];
}
