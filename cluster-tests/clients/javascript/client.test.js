// Versions 8 and 9 of the official client, unchanged.

import assert from "node:assert/strict";
import { after, afterEach, beforeEach, describe, it } from "node:test";
import * as version8 from "elasticsearch8";
import * as version9 from "elasticsearch9";
import { connection, urls } from "./cluster.js";

const index = "books";
const books = [
  { id: "kim", title: "Kim", author: "Kipling", year: 1901 },
  { id: "jungle", title: "The Jungle Book", author: "Kipling", year: 1894 },
  { id: "darkness", title: "Heart of Darkness", author: "Conrad", year: 1899 },
];
const ids = (found) => found.hits.hits.map((hit) => hit._id);

for (const [name, { Client, errors }] of Object.entries({ version8, version9 })) {
  describe(name, () => {
    const client = new Client({ ...connection, compression: name === "version9" });
    const load = (datasource, options) =>
      client.helpers.bulk({
        datasource,
        onDocument: ({ id }) => ({ index: { _index: index, _id: id } }),
        refreshOnCompletion: index,
        ...options,
      });

    beforeEach(async () => {
      await client.indices.create({ index, settings: { number_of_shards: 2 } });
      assert.equal((await load(books)).successful, books.length);
    });
    afterEach(() => client.indices.delete({ index: [index, "copy"], ignore_unavailable: true }));
    after(() => client.close());

    it("accepts the server, and finds every node by sniffing", async () => {
      assert.match((await client.info()).version.number, /^8\./);
      const sniffer = new Client({ ...connection, nodes: urls[0], sniffOnStart: true });
      const [error, { meta }] = await new Promise((resolve) => {
        sniffer.diagnostic.once("sniff", (...outcome) => resolve(outcome));
      });
      await sniffer.close();
      assert.ifError(error);
      const ports = (addresses) => addresses.map((it) => new URL(it).port).sort();
      assert.deepEqual(ports(meta.sniff.hosts.map((host) => host.url)), ports(urls));
    });

    it("indexes, reads, updates and deletes a document", async () => {
      const at = { index, id: "a/b c?d#книга" };
      assert.equal((await client.index({ ...at, document: { year: 1 } })).result, "created");
      await client.update({ ...at, doc: { title: "New" } });
      await client.update({
        ...at,
        script: { source: "ctx._source.year += params.n", params: { n: 2 } },
      });
      assert.deepEqual(await client.getSource(at), { year: 3, title: "New" });
      assert.equal((await client.delete(at)).result, "deleted");
      assert.equal(await client.exists(at), false);
    });

    it("gets errors as its own", async () => {
      await assert.rejects(client.create({ index, id: "kim", document: {} }), (error) => {
        assert.ok(error instanceof errors.ResponseError);
        assert.equal(error.statusCode, 409);
        return error.body.error.type === "version_conflict_engine_exception";
      });
    });

    it("drops only the bad document of a bulk load", async () => {
      const dropped = [];
      const many = Array.from({ length: 300 }, (_, n) => ({ id: `${n}`, year: n || "long ago" }));
      await load(many, {
        flushBytes: 2000,
        onDrop: (it) => dropped.push([it.document.id, it.status]),
      });
      assert.deepEqual(dropped, [["0", 400]]);
      assert.equal((await client.count({ index })).count, 302);
    });

    it("sorts, facets and highlights", async () => {
      const found = await client.search({
        index,
        query: { match: { title: "kim jungle" } },
        sort: [{ year: "asc" }],
        aggs: { authors: { terms: { field: "author.keyword" } } },
        highlight: { fields: { title: {} } },
      });
      assert.deepEqual(ids(found), ["jungle", "kim"]);
      assert.deepEqual(found.hits.hits[0].highlight, { title: ["The <em>Jungle</em> Book"] });
      assert.deepEqual(found.aggregations.authors.buckets, [{ key: "Kipling", doc_count: 2 }]);
    });

    it("runs the helpers for searches and scrolls", async () => {
      const sources = await client.helpers.search({ index, q: "title:kim" });
      assert.deepEqual(sources, [{ _id: "kim", ...books[0] }]);

      const batch = client.helpers.msearch();
      const { documents } = await batch.search({ index }, { query: { term: { year: 1899 } } });
      batch.stop();
      assert.deepEqual(documents, [books[2]]);

      const years = [];
      for await (const book of client.helpers.scrollDocuments({ index, size: 2, sort: "year" })) {
        years.push(book.year);
      }
      assert.deepEqual(years, [1894, 1899, 1901]);
    });

    it("reindexes, and deletes by query", async () => {
      const copied = await client.reindex({
        source: { index },
        dest: { index: "copy" },
        refresh: true,
      });
      assert.equal(copied.created, 3);
      const query = { match: { author: "Kipling" } };
      assert.equal(
        (await client.deleteByQuery({ index: "copy", query, refresh: true })).deleted,
        2,
      );
      assert.deepEqual(ids(await client.search({ index: "copy" })), ["darkness"]);
    });
  });
}
