// The search box and its list of completions, as a combobox: focus stays in the box.

import { h, render } from "../core/dom.js";
import { inOrder, throttled } from "../core/pacing.js";
import { icon } from "../parts/icons.js";

const PAUSE = 80;

/**
 * @param {AbortSignal} life
 * @param {(typed: string, signal: AbortSignal) => Promise<string[]>} complete
 * @param {(text: string) => void} onSearch
 */
export function searchBox(life, complete, onSearch) {
  const list = h("ul", {
    id: "completions",
    role: "listbox",
    "aria-label": "Suggestions",
    hidden: true,
  });
  const input = h("input", {
    type: "search",
    name: "q",
    placeholder: "Search",
    autocomplete: "off",
    autocapitalize: "none",
    spellcheck: "false",
    dir: "auto",
    role: "combobox",
    "aria-label": "Search",
    "aria-autocomplete": "list",
    "aria-controls": list.id,
    "aria-expanded": "false",
  });
  /** @type {string[]} */
  let offered = [];
  let [active, isWanted] = [-1, false];

  function draw() {
    list.hidden = !isWanted || offered.length === 0;
    input.ariaExpanded = String(!list.hidden);
    if (list.hidden || active < 0) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", `completion-${active}`);
    render(
      list,
      !list.hidden &&
        offered.map((text, place) =>
          h(
            "li",
            {
              id: `completion-${place}`,
              role: "option",
              "aria-selected": String(place === active),
              onclick: () => submit(text),
            },
            icon("search"),
            h("span", {}, text),
          ),
        ),
    );
  }
  /** @param {string[]} completions */
  function offer(completions) {
    active = completions.indexOf(offered[active]);
    offered = completions;
    draw();
  }
  function close() {
    [isWanted, active] = [false, -1];
    draw();
  }
  /** @param {string} text */
  function submit(text) {
    input.value = text;
    offered = [];
    close();
    onSearch(text.trim());
  }

  // Completions are a help that the user can do without, and the search itself reports any trouble.
  const ask = inOrder(life, offer, () => offer([]));
  const soon = throttled(
    PAUSE,
    life,
    () => isWanted && ask((signal) => complete(input.value, signal)),
  );
  input.oninput = () => {
    [isWanted, active] = [true, -1];
    draw();
    soon();
  };
  input.onblur = close;
  input.onkeydown = (event) => {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && offered.length > 0) {
      // One more place than options: the text as it was typed.
      active = ((active + 1 + step + offered.length + 1) % (offered.length + 1)) - 1;
      isWanted = true;
      draw();
    } else if (event.key === "Escape" && !list.hidden) close();
    else return;
    event.preventDefault();
  };
  // Or else the box would lose the focus, and the list close, before the click.
  list.onmousedown = (event) => event.preventDefault();
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    submit(offered[active] ?? input.value);
  };
  const button = h("button", { type: "submit", class: "primary" }, "Search");
  return {
    input,
    element: h(
      "form",
      { class: "box", role: "search", onsubmit },
      icon("search"),
      input,
      button,
      list,
    ),
  };
}
