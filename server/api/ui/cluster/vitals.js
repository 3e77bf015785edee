// Plots of rates, latency, memory and disk. Nodes keep only counters, so the history is this tab's own.

import { get } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { bytes, rounded } from "../core/format.js";
import { poll } from "../core/pacing.js";
import { plot } from "../parts/plot.js";
import { loading } from "../parts/states.js";

/** @import { Point } from "../parts/plot.js" */

const EVERY = 2000;
const [SHORTEST_SPAN, LONGEST_SPAN] = [30_000, 300_000];
/** The requests that users make. The pages' own polling is of none of these kinds. */
const KINDS = [
  ["search", "Searches"],
  ["match", "Matches"],
  ["write", "Writes"],
  ["get", "Gets"],
];

/** @typedef {{time: number, nodes: Record<string, Api.NodeStats | undefined>}} Sample */
/** @typedef {{time: number, rates: Map<string, number>, latencies: number[], bounds: number[]}} Traffic */

/**
 * Outlasts the view, so that what the user does on the other pages shows on their return.
 * @type {Sample[]}
 */
let samples = [];

/** @param {AbortSignal} life */
export function vitalsSection(life) {
  const element = h(
    "section",
    { class: "vitals", "aria-label": "Rates, latency, memory and disk" },
    loading("Measuring…"),
  );

  // The map reports whatever keeps this from working.
  poll(
    EVERY,
    life,
    async (signal) => {
      const { nodes } = /** @type {Sample} */ (
        await get("/_nodes/stats/http,process,fs,indices", signal)
      );
      const time = Date.now();
      samples = [...samples.filter((sample) => sample.time > time - LONGEST_SPAN), { time, nodes }];
      render(
        element,
        plots().map((figure) => h("div", { class: "card" }, figure)),
      );
    },
    () => {},
  );
  return element;
}

function plots() {
  const [first, last] = [samples[0], samples[samples.length - 1]];
  /** @type {[number, number]} */
  const span = [first.time, Math.max(last.time, first.time + SHORTEST_SPAN)];
  const traffic = samples.slice(1).map((sample, place) => trafficBetween(samples[place], sample));
  const names = new Map(
    samples.flatMap(({ nodes }) =>
      Object.entries(nodes).map(([id, node]) => [id, node?.name ?? id]),
    ),
  );
  /** @param {(node: Api.NodeStats) => number | undefined} measure */
  const byNode = (measure) =>
    [...names]
      .sort(([, a], [, b]) => a.localeCompare(b))
      .map(([id, name]) => ({
        name,
        points: samples.map(
          ({ time, nodes }) =>
            /** @type {Point} */ ([time, (nodes[id] && measure(nodes[id])) ?? null]),
        ),
      }));
  /**
   * @param {string} name
   * @param {(traffic: Traffic) => number | null} measure
   */
  const overTime = (name, measure) => ({
    name,
    points: traffic.map((it) => /** @type {Point} */ ([it.time, measure(it)])),
  });
  const rates = KINDS.map(([kind, name]) => overTime(name, (it) => it.rates.get(kind) ?? 0));
  const latencies = [
    overTime("Median", (it) => percentile(it, 0.5)),
    overTime("99th percentile", (it) => percentile(it, 0.99)),
  ];
  const isIdle = latencies[0].points.every(([, value]) => value === null);
  const free = Math.min(
    ...Object.values(last.nodes).map((node) => node?.fs.total.available_in_bytes ?? Infinity),
  );
  const held = byNode(
    ({ indices }) => indices.store.size_in_bytes + indices.translog.size_in_bytes,
  );
  return [
    plot({ title: "Request rate", note: "requests a second", series: rates, span, spell: rounded }),
    plot({
      title: "Latency",
      note: isIdle ? "search or write to see it" : "",
      series: latencies,
      span,
      spell: (value) => `${rounded(value)} ms`,
    }),
    plot({
      title: "Memory",
      note: "resident",
      series: byNode((node) => node.process.mem.resident_in_bytes),
      span,
      spell: bytes,
      base: 1024,
    }),
    plot({
      title: "Disk",
      note: Number.isFinite(free) ? `at least ${bytes(free)} free on each` : "",
      series: held,
      span,
      spell: bytes,
      base: 1024,
    }),
  ];
}

/**
 * Over the nodes that answered both times, and did not restart in between.
 * @param {Sample} before
 * @param {Sample} after
 * @returns {Traffic}
 */
function trafficBetween(before, after) {
  /** @type {Traffic} */
  const traffic = { time: after.time, rates: new Map(), latencies: [], bounds: [] };
  for (const [id, node] of Object.entries(after.nodes)) {
    for (const [kind] of KINDS) {
      const [was, is] = [before.nodes[id], node].map((it) => it?.http?.requests[kind]);
      if (!was || !is || is.count < was.count) continue;
      traffic.rates.set(
        kind,
        (traffic.rates.get(kind) ?? 0) +
          ((is.count - was.count) * 1000) / (after.time - before.time),
      );
      traffic.latencies = is.latency.map(
        (count, place) => (traffic.latencies[place] ?? 0) + count - was.latency[place],
      );
      traffic.bounds = node?.http?.latency_bounds_in_millis ?? [];
    }
  }
  return traffic;
}

/**
 * Takes the requests of a bucket to be spread evenly over it.
 * @param {Traffic} traffic
 * @param {number} share
 */
function percentile({ latencies, bounds }, share) {
  let left = share * latencies.reduce((sum, count) => sum + count, 0);
  for (const [place, count] of latencies.entries()) {
    const low = bounds[place - 1] ?? 0;
    if (count > 0 && left <= count) return low + ((bounds[place] ?? low) - low) * (left / count);
    left -= count;
  }
  return null;
}
