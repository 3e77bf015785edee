// A site to crawl, on the cluster's own loopback address.

import { once } from "node:events";
import { createServer } from "node:http";
import { after } from "node:test";
import { HOST } from "./cluster.js";

/** @param {(path: string) => string | undefined | Promise<string | undefined>} page its HTML; without any, a 404 */
export async function serveSite(page) {
  const server = createServer(async (request, response) => {
    const html = await page(request.url ?? "/");
    response.writeHead(html ? 200 : 404, { "Content-Type": "text/html; charset=utf-8" }).end(html);
  });
  await once(server.listen(0, HOST), "listening");
  after(() => server.close().closeAllConnections());
  return `http://${HOST}:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
}
