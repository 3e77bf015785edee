import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect, shows } from "./harness/browser.js";
import { stage } from "./harness/stage.js";

const { cluster, at } = await stage({ isSecured: true });
await cluster.add("ideas", [
  { title: "Open to the tenant", text: "lighthouse keepers", kind: "open" },
]);
await cluster.add("documents", [{ title: "Closed to the tenant", text: "lighthouse keepers" }]);

test(
  "a secured cluster asks for a key, and a tenant's shows what it may",
  at("/_ui/#/search?q=lighthouse", async (page, tolerate) => {
    tolerate(/status of 401|status of 403 .*_cluster\/map/);
    const reader = { indices: [{ names: ["ideas"], privileges: ["read"] }] };
    const { encoded } = await cluster.call("POST", "/_security/api_key", {
      name: "tenant",
      role_descriptors: { reader },
    });
    const prompt = page.getByRole("dialog", { name: "This cluster needs a key" });
    await prompt.getByLabel("API key").fill("wrong");
    await page.keyboard.press("Enter");
    await prompt.getByText("did not accept").waitFor();
    await inspect(page, "key");
    await prompt.getByLabel("API key").fill(encoded);
    await page.keyboard.press("Enter");
    await shows(page.locator(".hit h2"), ["Open to the tenant"]);
    await page.getByRole("link", { name: "Open to the tenant" }).click();
    await page.getByText("3.00 of 5").waitFor();
    await page.getByText("Nothing related.").first().waitFor();
    await page.keyboard.press("Escape");

    await page.getByRole("link", { name: "Write" }).click();
    await page.keyboard.type("lighthouse keepers");
    await shows(page.locator(".match a"), ["Open to the tenant"]);
    await page.getByRole("link", { name: "Cluster" }).click();
    await page.reload();
    await page.getByRole("alert").getByText("This key may not watch the cluster").waitFor();
    await inspect(page, "key-forbidden");
    assert.ok(
      !page.url().includes(encoded) &&
        !String(await page.evaluate("JSON.stringify(localStorage)")).includes(encoded),
    );

    await page.getByRole("button", { name: "Use another key" }).click();
    await prompt.getByLabel("User name").fill("admin");
    await prompt.getByLabel("Password").fill(String(cluster.password));
    await page.keyboard.press("Enter");
    await page.getByText("3 of 3 nodes up").waitFor();
    await page.getByRole("button", { name: "Sign out" }).click();
    await prompt.getByRole("button", { name: "Not now" }).click();
    await page.getByRole("button", { name: "Enter a key" }).waitFor();
    assert.equal(await page.getByText("nodes up").count(), 0);
  }),
);
