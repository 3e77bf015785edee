// A cluster and a browser that last for one file of tests.

import { after } from "node:test";
import { launch, visit } from "./browser.js";
import { Cluster } from "./cluster.js";

/** @param {Parameters<typeof Cluster.start>[0]} [options] */
export async function stage(options) {
  const [cluster, browser] = await Promise.all([Cluster.start(options), launch()]);
  after(async () => {
    await browser.close();
    await cluster.stop();
  });
  return {
    cluster,
    /**
     * The body of a test that begins at this path of the first node.
     * @param {string} path
     * @param {Parameters<typeof visit>[2]} use
     */
    at: (path, use) => () => visit(browser, cluster.url + path, use),
  };
}
