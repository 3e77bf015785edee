import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, inspect, shows } from "./harness/browser.js";
import { stage } from "./harness/stage.js";

const { cluster, at } = await stage();
await cluster.call("PUT", "/books", {
  settings: { number_of_shards: 6 },
  mappings: { properties: { title: { type: "text", analyzer: "english" } } },
});
await cluster.add("books", [{ title: "Kim" }, { title: "Emma" }]);

test(
  "the plots show rates, latency, memory and disk",
  at("/_ui/#/cluster", async (page) => {
    const plot = async (/** @type {string} */ name) =>
      String(await page.getByRole("img", { name }).getAttribute("aria-label"));
    await eventually(async () => {
      await cluster.call("GET", "/books/_search");
      assert.match(await plot("Request rate"), /Searches [\d.]*[1-9]/);
      assert.match(await plot("Latency"), /Median [\d.,]+ ms/);
    });
    assert.match(await plot("Memory"), /node1 [\d.]+ MB, node2 [\d.]+ MB, node3 [\d.]+ MB/);
    assert.match(await plot("Disk"), /node3 [\d.]+ [KM]?B/);
    await inspect(page, "cluster");
  }),
);

test(
  "indices show their mappings",
  at("/_ui/#/cluster", async (page) => {
    await page.getByRole("link", { name: "Indices" }).click();
    await page.getByRole("row", { name: /books green 2 / }).waitFor();
    await page.getByRole("row", { name: "title text analyzer: english" }).waitFor();
    await inspect(page, "cluster-indices");
  }),
);

test(
  "the playground analyzes by name, by field and by chain",
  at("/_ui/#/cluster?view=analyzer", async (page) => {
    const tokens = page.locator(".stage:last-child code");
    await page.getByRole("textbox", { name: "Text" }).fill("The Running Cafés");
    await shows(tokens, ["the", "running", "cafés"]);
    await page.getByLabel("Analyzer").selectOption({ label: "books: the field title" });
    await shows(tokens, ["run", "café"]);
    await page.reload();
    await shows(tokens, ["run", "café"]);
    await page.getByLabel("Analyzer").selectOption("chain");
    await shows(tokens, ["run", "cafe"]);
    await inspect(page, "cluster-analyzer");
  }),
);

test(
  "the console sends what it is given, and shows any answer",
  at("/_ui/#/cluster?view=console", async (page, tolerate) => {
    const response = page.getByRole("region", { name: "Response" });
    /** @type {(line: string, body: string, answer: string) => Promise<void>} */
    const send = async (line, body, answer) => {
      await page.getByLabel("Path").fill(line);
      await page.getByLabel("Body", { exact: true }).fill(body);
      await page.keyboard.press("Control+Enter");
      await response.getByText(answer).first().waitFor();
    };
    await send("PUT /books/_doc/9?refresh", '{"title": "Ivanhoe"}', "201");
    await send("GET books/_search", '{"query": {"ids": {"values": ["9"]}}}', '"value" : 1');
    await inspect(page, "cluster-console");
    await send("POST /books/_bulk", '{"delete": {"_id": "9"}}', "deleted");
    tolerate(/status of 404/);
    await send("GET //absent/_search", "", "index_not_found_exception");
  }),
);

test(
  "the map heals when a node is killed, and when it is back",
  at("/_ui/#/cluster", async (page) => {
    const card = (/** @type {string} */ name) => page.getByRole("listitem", { name });
    const leaders = page.getByRole("img", { name: /^books shard \d: leader/ });
    const hasAllLeaders = () => eventually(async () => assert.equal(await leaders.count(), 6));
    await hasAllLeaders();
    await card("node3")
      .getByRole("img", { name: /leader, \d+ documents?, lag 0/ })
      .first()
      .waitFor();

    await cluster.nodes[2].kill();
    await card("node3").getByText("down", { exact: true }).waitFor();
    await page.getByRole("status").getByText("yellow").waitFor();
    await hasAllLeaders();
    assert.equal(await card("node3").getByRole("img", { name: "unavailable" }).count(), 6);
    await page.getByRole("log").getByText("node3 is down").waitFor();
    await page
      .getByRole("log")
      .getByText(/node[12] took over/)
      .first()
      .waitFor();
    await inspect(page, "cluster-node-down");

    await cluster.nodes[2].start();
    await page.getByRole("log").getByText("node3 is back").waitFor();
    await page.getByRole("status").getByText("green").waitFor();
  }),
);

test(
  "when the node that served the page is killed, the page leads to another",
  at("/_ui/#/cluster", async (page, tolerate) => {
    tolerate(/net::ERR_/);
    await page.getByText("3 of 3 nodes up").waitFor();
    const notice = page.getByRole("alert").filter({ hasText: "The node that served this page" });
    await cluster.nodes[0].kill();
    await notice.waitFor();
    await inspect(page, "cluster-cut-off");
    await cluster.nodes[0].start();
    await notice.waitFor({ state: "hidden" });
    await page.getByText("out of date").waitFor({ state: "hidden" });

    await cluster.nodes[0].kill();
    await notice.getByRole("link", { name: "Open node2" }).click();
    await page.getByText("2 of 3 nodes up").waitFor();
    assert.equal(page.url(), `${cluster.nodes[1].url}/_ui/#/cluster`);
    await cluster.nodes[0].start();
  }),
);

test(
  "a copy that lags or moves says so",
  at("/_ui/#/cluster", async (page) => {
    // Both pass too quickly to be caught, so they are written into a real answer.
    await cluster.untilGreen();
    const map = await cluster.call("GET", "/_cluster/map");
    const [shard] = map.indices.find((/** @type {any} */ index) => index.name === "books").shards;
    shard.moving = shard.copies[1].leaving = true;
    Object.assign(shard.copies[2], { state: "INITIALIZING", lag: 1234 });
    await page.route("**/_cluster/map", (route) => route.fulfill({ json: map }));
    await page
      .getByRole("list", { name: "Moves" })
      .getByText(/books shard 0 is moving from node\d to node\d/)
      .waitFor();
    await page.getByRole("img", { name: /books shard 0: catching up.*lag 1234/ }).waitFor();
    await page.getByText("lag 1,234").waitFor();
    await inspect(page, "cluster-moving");
  }),
);
