// elasticdump takes an index out to files, and back in.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { env } from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Client } from "elasticsearch9";
import { connection, urls } from "./cluster.js";

const program = fileURLToPath(new URL("node_modules/.bin/elasticdump", import.meta.url));
const index = "dumped";

function elasticdump(type, input, output) {
  const key = env.FLOTILLA_API_KEY;
  const headers = key ? [`--headers=${JSON.stringify({ authorization: `ApiKey ${key}` })}`] : [];
  const options = { env: { ...env, NODE_EXTRA_CA_CERTS: env.FLOTILLA_CA } };
  const flags = [`--type=${type}`, `--input=${input}`, `--output=${output}`, "--limit=100"];
  return promisify(execFile)(program, [...flags, ...headers], options);
}

async function everything(client) {
  await client.indices.refresh({ index });
  const { aliases, mappings, settings } = (await client.indices.get({ index }))[index];
  const { analysis, number_of_shards } = settings.index;
  const { hits } = await client.search({ index, size: 1000, sort: "number" });
  return { aliases, mappings, analysis, number_of_shards, hits };
}

test("an index comes back with its settings, mapping, aliases and documents", async (t) => {
  const client = new Client(connection);
  const folder = await mkdtemp(join(tmpdir(), "elasticdump-"));
  t.after(async () => {
    await rm(folder, { recursive: true });
    await client.indices.delete({ index, ignore_unavailable: true });
    await client.close();
  });
  await client.indices.create({
    index,
    settings: {
      number_of_shards: 3,
      analysis: { analyzer: { folded: { tokenizer: "standard", filter: ["asciifolding"] } } },
    },
    mappings: { properties: { text: { type: "text", analyzer: "folded" } } },
    aliases: { early: { filter: { range: { number: { lt: 10 } } } } },
  });
  const operations = Array.from({ length: 250 }, (_, number) => [
    { index: { _id: `№ ${number}`, ...(number % 2 && { routing: "odd" }) } },
    { number, text: `Café "${number}"\n📚`, parts: [{ weight: number + 0.5 }] },
  ]).flat();
  await client.bulk({ index, operations });
  const before = await everything(client);
  assert.equal(before.hits.total.value, 250);

  const types = ["settings", "mapping", "data", "alias"];
  for (const type of types) {
    await elasticdump(type, `${urls[0]}/${index}`, join(folder, type));
  }
  await client.indices.delete({ index });
  for (const type of types) {
    await elasticdump(type, join(folder, type), `${urls[1]}/${index}`);
  }
  assert.deepEqual(await everything(client), before);
});
