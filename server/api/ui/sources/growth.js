// A source's pages over time, by when each was found. So the plot is whole whenever the page is opened.

import { search } from "../core/api.js";
import { whole } from "../core/format.js";
import { plot } from "../parts/plot.js";

/** @import { Point } from "../parts/plot.js" */

const POINTS = 80;
const SHORTEST_SPAN = 10_000;

/**
 * @param {Api.SourceReport} report
 * @param {AbortSignal} signal
 */
export async function growthPlot(report, signal) {
  const should = ["source", "source.keyword"].map((field) => ({ term: { [field]: report.name } }));
  /** @param {Json} found */
  const count = async (found) =>
    (await search(report.index, { size: 0, query: { bool: { should } }, aggs: { found } }, signal))
      .aggregations?.found;
  const field = "discovered_at";
  const { min, max } = (report.pages > 0 && (await count({ stats: { field } }))) || {};
  const round = report.current_round ?? report.last_round;
  const started = round ? Date.parse(round.started_at) : Date.now();
  const from = Math.min(min ?? started, started);
  const now = Math.max(
    report.current_round ? Date.now() : Date.parse(round?.finished_at ?? "") || from,
    max ?? from,
  );
  const step = Math.max(Math.ceil((now - from) / POINTS), 100);
  const counted = min
    ? await count({ date_histogram: { field, fixed_interval: `${step}ms`, min_doc_count: 1 } })
    : undefined;

  let pages = 0;
  /** @type {Point[]} */
  const points = [[from, 0]];
  for (const { key, doc_count } of counted?.buckets ?? []) {
    points.push(
      [Math.max(Number(key), from), pages],
      [Math.min(Number(key) + step, now), (pages += doc_count)],
    );
  }
  points.push([now, pages]);
  const to = report.current_round ? Math.max(now, from + SHORTEST_SPAN) : Math.max(now, from + 1);
  return plot({
    title: "Pages over time",
    series: [{ name: "pages", points }],
    span: [from, to],
    spell: whole,
  });
}
