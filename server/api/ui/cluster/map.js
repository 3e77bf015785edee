// The map: a card for each node, and on it a tile for each copy of a shard that it holds.

import { h } from "../core/dom.js";
import { counted, whole } from "../core/format.js";
import { icon } from "../parts/icons.js";

/** @typedef {{index: string, shard: Api.Shard, copy: Api.Copy}} Placed */

const MEANINGS = {
  leader: "leader",
  follower: "follower",
  behind: "catching up",
  moving: "moving",
  lost: "unavailable",
};

/**
 * @param {Api.ClusterMap} map
 * @param {boolean} showsHidden
 */
export function mapView({ nodes, indices, answered_by }, showsHidden) {
  // A red index is the reason to look, whoever it belongs to.
  const shown = indices.filter(
    ({ name, status }) => showsHidden || !name.startsWith(".") || status === "red",
  );
  shown.sort(
    (a, b) =>
      Number(a.name.startsWith(".")) - Number(b.name.startsWith(".")) ||
      a.name.localeCompare(b.name),
  );
  const all = shown.flatMap(({ name, shards }) =>
    shards.flatMap((shard) => shard.copies.map((copy) => ({ index: name, shard, copy }))),
  );
  const byNode = Map.groupBy(all, ({ copy }) => copy.node);
  const homeless = byNode.get(null);
  return [
    h(
      "ul",
      { class: "nodes", "aria-label": "Nodes" },
      nodes.map((node) => nodeCard(node, byNode.get(node.id) ?? [], node.id === answered_by)),
      homeless &&
        h(
          "li",
          { key: "homeless", class: "node down" },
          h("header", {}, h("h3", {}, "Without a node")),
          h("p", { class: "muted" }, "Add a node to hold these copies."),
          holdings(homeless),
        ),
    ),
    all.length === 0 &&
      h(
        "p",
        { class: "muted" },
        "There are no indices yet. ",
        h("a", { href: "#/sources" }, "Add a site or drop some files"),
        ", and their shards appear here.",
      ),
    h(
      "div",
      { class: "whereabouts" },
      moves(all, nodes),
      h(
        "ul",
        { class: "legend", "aria-label": "Legend" },
        Object.entries(MEANINGS).map(([kind, meaning]) =>
          h("li", {}, h("span", { class: `tile ${kind}` }), meaning),
        ),
        h("li", {}, "Lag: log entries behind the leader"),
      ),
    ),
  ];
}

/**
 * @param {Api.ClusterNode} node
 * @param {Placed[]} held
 * @param {boolean} servesThisPage
 */
function nodeCard(node, held, servesThisPage) {
  const leads = held.filter(({ copy }) => kindOf(copy) === "leader").length;
  const lag = held.reduce((most, { copy }) => Math.max(most, copy.lag ?? 0), 0);
  const tags = [
    node.alive && node.leads_metadata && "leads the cluster",
    servesThisPage && "serves this page",
    node.draining && "draining",
    node.disk_full && "disk full",
    node.zone,
  ];
  const summary = node.alive
    ? `Leads ${leads} of its ${counted(held.length, "shard")} · lag ${whole(lag)}`
    : "Start it again, and it catches up by itself.";
  return h(
    "li",
    { key: node.id, class: node.alive ? "node" : "node down", "aria-label": node.name },
    h(
      "header",
      {},
      icon("node"),
      h("h3", {}, node.name),
      " ",
      h("span", { class: `pill ${node.alive ? "green" : "red"}` }, node.alive ? "up" : "down"),
    ),
    h(
      "p",
      { class: "address" },
      h("span", {}, node.http_address),
      tags.map((tag) => tag && [" ", h("span", { class: "tag" }, tag)]),
    ),
    holdings(held),
    h("p", { class: "summary" }, summary),
  );
}

/** @param {Placed[]} held */
function holdings(held) {
  const rows = [...Map.groupBy(held, ({ index }) => index)].map(([index, placed]) =>
    h("div", { key: index }, h("dt", { title: index }, index), h("dd", {}, placed.map(tile))),
  );
  return rows.length > 0 && h("dl", { class: "holdings" }, rows);
}

/** @param {Placed} placed */
function tile({ index, shard, copy }) {
  const kind = kindOf(copy);
  const facts = [
    MEANINGS[kind],
    copy.documents !== null && counted(copy.documents, "document"),
    copy.lag !== null && `lag ${copy.lag}`,
  ];
  const label = `${index} shard ${shard.shard}: ${facts.filter(Boolean).join(", ")}`;
  return h(
    "span",
    { key: shard.shard, class: `tile ${kind}`, role: "img", "aria-label": label, title: label },
    shard.shard,
    kind === "moving" && "→",
    Boolean(copy.lag) && h("small", {}, `−${whole(copy.lag ?? 0)}`),
  );
}

/**
 * @param {Api.Copy} copy
 * @returns {keyof typeof MEANINGS}
 */
function kindOf({ state, leader, leaving }) {
  if (state === "UNASSIGNED") return "lost";
  if (leaving) return "moving";
  if (state === "INITIALIZING") return "behind";
  return leader ? "leader" : "follower";
}

/**
 * @param {Placed[]} all
 * @param {Api.ClusterNode[]} nodes
 */
function moves(all, nodes) {
  const moving = Map.groupBy(
    all.filter(({ shard }) => shard.moving),
    ({ index, shard }) => `${index} shard ${shard.shard}`,
  );
  const rows = [...moving].map(([name, placed]) => {
    /** @param {string} kind */
    const where = (kind) =>
      placed
        .filter(({ copy }) => kindOf(copy) === kind)
        .map(({ copy }) => nodes.find(({ id }) => id === copy.node)?.name)
        .join(", ");
    const [from, to] = [where("moving"), where("behind")];
    return h("li", { key: name }, `${name} is moving`, from && ` from ${from}`, to && ` to ${to}`);
  });
  return rows.length > 0
    ? h("ul", { class: "moves", "aria-label": "Moves" }, rows)
    : h("p", { class: "muted" }, "No shard is moving.");
}
