// For all the project's JavaScript. Paths start at the repository's root, where `scripts/lint` runs.

import js from "@eslint/js";
import globals from "globals";

const PARSES_MARKUP = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "srcdoc"];

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "prefer-const": ["error", { destructuring: "all" }],
      "no-eval": "error",
      "no-new-func": "error",
    },
  },
  {
    files: ["server/api/ui/**"],
    languageOptions: { globals: globals.browser },
    rules: {
      "no-console": "error",
      "no-restricted-properties": [
        "error",
        ...PARSES_MARKUP.map((property) => ({ property, message: "Build elements with h()." })),
      ],
    },
  },
  {
    files: ["cluster-tests/**"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
