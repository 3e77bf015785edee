// Takes the README's picture of the editor, on a real `flotilla demo`.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { launch, visit } from "./harness/browser.js";
import { BINARY } from "./harness/cluster.js";

const demo = spawn(BINARY, ["demo"], { stdio: ["ignore", "pipe", "inherit"] });
const browser = await launch();
try {
  /** @type {string} */
  const url = await new Promise((resolve, reject) => {
    createInterface(demo.stdout).on("line", (line) => {
      if (line.startsWith("Open ")) resolve(line.split(" ")[1]);
      if (line.startsWith("Ctrl-C")) reject(new Error("the demo gave no address"));
    });
    demo.on("exit", () => reject(new Error("the demo ended before it gave its address")));
  });
  await visit(
    browser,
    `${url}#/write`,
    async (page) => {
      await page.getByRole("button", { name: "Try an example" }).click();
      await page.getByRole("region", { name: "People" }).getByRole("link").first().waitFor();
      await page.screenshot({ path: process.argv[2] });
    },
    { viewport: { width: 1440, height: 900 }, deviceScaleFactor: 1.25 },
  );
} finally {
  await browser.close();
  if (demo.kill("SIGINT")) await once(demo, "exit");
}
