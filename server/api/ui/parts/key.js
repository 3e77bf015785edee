// Asks for a key when the cluster wants one, and keeps it only once the cluster has taken it.

import { ApiError, send } from "../core/api.js";
import {
  authorization,
  authorize,
  credentials,
  keyHeader,
  passwordHeader,
} from "../core/credentials.js";
import { h } from "../core/dom.js";
import { attempt, labelled, outcomeSlot } from "./form.js";
import { icon } from "./icons.js";

export function keyDialog() {
  const key = h("input", { type: "password", autocomplete: "off", autofocus: true });
  const name = h("input", { type: "text", autocomplete: "username", autocapitalize: "none" });
  const password = h("input", { type: "password", autocomplete: "current-password" });
  const outcome = outcomeSlot();
  const signIn = attempt(outcome, "Could not sign in", async () => {
    if (!key.value.trim() && !name.value.trim())
      throw new ApiError(400, "give a key, or a name and a password");
    const header = key.value.trim()
      ? keyHeader(key.value)
      : passwordHeader(name.value, password.value);
    const { status } = await send("GET", "/", { headers: { Authorization: header } });
    if (status === 401)
      throw new ApiError(400, "the cluster did not accept that; check it, and try again");
    if (status >= 400 && status !== 403)
      throw new ApiError(status, "the cluster could not check it");
    form.reset();
    dialog.close();
    authorize(header);
  });
  const form = h(
    "form",
    { class: "stack", onsubmit: signIn },
    h("h2", { id: "key-title" }, icon("key"), "This cluster needs a key"),
    h(
      "p",
      { class: "muted" },
      "Ask whoever runs the cluster for one. It is kept until you close this tab.",
    ),
    labelled("API key", key),
    h("p", { class: "or" }, "or"),
    h("div", { class: "fields" }, labelled("User name", name), labelled("Password", password)),
    outcome,
    h(
      "div",
      { class: "actions" },
      h("button", { type: "submit", class: "primary" }, "Sign in"),
      h("button", { type: "button", class: "quiet", onclick: () => dialog.close() }, "Not now"),
    ),
  );
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { class: "prompt", "aria-labelledby": "key-title" }, form);

  // Someone who has closed it is not asked again by each request that follows.
  let hasAsked = false;
  const ask = () => {
    hasAsked = true;
    if (!dialog.open) dialog.showModal();
  };
  credentials.addEventListener("wanted", () => hasAsked || ask());
  credentials.addEventListener("asked", ask);
  credentials.addEventListener("change", () => (hasAsked = false));
  return dialog;
}

export function keyButton() {
  const button = h(
    "button",
    { type: "button", class: "quiet", onclick: () => authorize("") },
    icon("key"),
    h("span", {}, "Sign out"),
  );
  const show = () => (button.hidden = !authorization());
  credentials.addEventListener("change", show);
  show();
  return button;
}
