// Three real nodes, which a test can kill and start again. None outlives the test's process.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export const ROOT = join(import.meta.dirname, "../../..");
export const BINARY = process.env.FLOTILLA_BIN ?? join(ROOT, "target/debug/flotilla");
const SAMPLE = join(ROOT, "server/src/demo/sample");
const PASSWORD = "a password for tests";
/** A loopback address of this process's own, so that no port can be taken while its node is down. */
export const HOST = `127.${64 + (process.pid >> 16)}.${(process.pid >> 8) & 255}.${process.pid & 255}`;

/** @type {Set<import("node:child_process").ChildProcess>} */
const running = new Set();
for (const end of ["exit", "uncaughtExceptionMonitor"]) {
  process.on(end, () => running.forEach((child) => child.kill("SIGKILL")));
}
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

class Node {
  /**
   * @param {number} number
   * @param {string[]} flags
   */
  constructor(number, flags) {
    this.name = `node${number}`;
    this.url = `http://${HOST}:${7200 + number}`;
    this.flags = [
      "--name",
      this.name,
      "--http",
      `${HOST}:${7200 + number}`,
      "--transport",
      `${HOST}:${7300 + number}`,
      ...flags,
    ];
    this.log = "";
  }

  async start() {
    const child = (this.child = spawn(BINARY, ["serve", ...this.flags], {
      stdio: ["ignore", "pipe", "pipe"],
    }));
    running.add(child);
    child.stderr.on("data", (text) => (this.log += text));
    for await (const line of createInterface(child.stdout)) if (line.includes("answers at")) return;
    assert.fail(`${this.name} did not start: ${this.log}`);
  }

  async kill() {
    if (this.child && running.delete(this.child) && this.child.kill("SIGKILL"))
      await once(this.child, "exit");
  }
}

export class Cluster {
  /** @param {boolean} isSecured */
  constructor(isSecured) {
    this.folder = mkdtempSync(join(tmpdir(), "flotilla-browser-"));
    this.flags = [
      "--peers",
      [1, 2, 3].map((number) => `${HOST}:${7300 + number}`).join(","),
      "--crawl-allow",
      HOST,
    ];
    this.password = isSecured ? PASSWORD : undefined;
    if (isSecured) {
      execFileSync(BINARY, ["secure", "--data", this.folder], {
        env: { ...process.env, FLOTILLA_ADMIN_PASSWORD: PASSWORD },
        stdio: "pipe",
      });
      this.flags.push("--security-dir", join(this.folder, "security"), "--plain-http");
    }
    /** @type {Node[]} */
    this.nodes = [];
  }

  static async start({ isSecured = false } = {}) {
    const cluster = new Cluster(isSecured);
    await Promise.all([cluster.addNode(), cluster.addNode(), cluster.addNode()]);
    await cluster.untilGreen();
    return cluster;
  }

  get url() {
    return this.nodes[0].url;
  }

  async addNode() {
    const number = this.nodes.length + 1;
    const node = new Node(number, ["--data", join(this.folder, String(number)), ...this.flags]);
    this.nodes.push(node);
    await node.start();
    return node;
  }

  async untilGreen() {
    await this.call(
      "GET",
      `/_cluster/health?wait_for_status=green&wait_for_nodes=${this.nodes.length}&timeout=90s`,
    );
  }

  /**
   * Fails unless the request succeeds.
   * @param {string} method
   * @param {string} path
   * @param {unknown} [body] a string is sent as it is
   * @returns {Promise<any>}
   */
  async call(method, path, body) {
    const headers = {
      "Content-Type": "application/json",
      ...(this.password && { Authorization: `Basic ${btoa(`admin:${this.password}`)}` }),
    };
    const response = await fetch(this.url + path, {
      method,
      headers,
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    const text = await response.text();
    assert.ok(response.ok, `${method} ${path}: ${text}`);
    return JSON.parse(text);
  }

  /**
   * Each document's id is its place in the list.
   * @param {string} index
   * @param {object[]} documents
   */
  async add(index, documents) {
    const lines = documents.flatMap((document, _id) => [{ index: { _id: String(_id) } }, document]);
    const answer = await this.call(
      "POST",
      `/${index}/_bulk?refresh`,
      lines.map((line) => `${JSON.stringify(line)}\n`).join(""),
    );
    assert.equal(answer.errors, false, JSON.stringify(answer));
  }

  /** The demo's items in all five categories, without its evaluations. */
  async addSample() {
    const mappings = JSON.parse(readFileSync(join(SAMPLE, "mapping.json"), "utf8"));
    const files = readdirSync(SAMPLE).filter(
      (file) => file.endsWith("s.jsonl") && file !== "evaluations.jsonl",
    );
    await Promise.all(
      files.map(async (file) => {
        const index = file.replace(".jsonl", "");
        await this.call("PUT", `/${index}`, { mappings });
        await this.call(
          "PUT",
          `/api/import/${index}/${file}`,
          readFileSync(join(SAMPLE, file), "utf8"),
        );
      }),
    );
  }

  async stop() {
    await Promise.all(this.nodes.map((node) => node.kill()));
    rmSync(this.folder, { recursive: true, force: true });
    for (const { log } of this.nodes) assert.doesNotMatch(log, /panicked/);
  }
}
