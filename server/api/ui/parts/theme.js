// Light or dark: the system's choice, unless the user has asked for the other.

import { h, render } from "../core/dom.js";
import { remembered } from "../core/memory.js";
import { icon } from "./icons.js";

export function themeButton() {
  const chosen = remembered("theme", "localStorage");
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
  const system = () => (systemIsDark.matches ? "dark" : "light");
  const other = () => ((chosen.get() || system()) === "dark" ? "light" : "dark");
  const button = h("button", { type: "button", class: "quiet round" });
  const show = () => {
    document.documentElement.style.colorScheme = chosen.get();
    button.title = button.ariaLabel = `Use the ${other()} theme`;
    render(button, icon(other() === "dark" ? "moon" : "sun"));
  };
  button.onclick = () => {
    chosen.set(other() === system() ? "" : other());
    show();
  };
  systemIsDark.onchange = show;
  show();
  return button;
}
