// Puts the difference between two maps into words, the cause before its effects.

import { counted } from "../core/format.js";

/**
 * @param {Api.ClusterMap} before
 * @param {Api.ClusterMap} after
 */
export function changesBetween(before, after) {
  const nodes = after.nodes.map(({ id, name, alive }) => {
    const was = before.nodes.find((node) => node.id === id);
    return was
      ? was.alive !== alive && `${name} is ${alive ? "back" : "down"}`
      : `${name} has joined`;
  });
  const [chief, formerChief] = [after, before].map(({ nodes }) =>
    nodes.find((node) => node.alive && node.leads_metadata),
  );
  const succession =
    chief !== undefined && chief.id !== formerChief?.id && `${chief.name} now leads the cluster`;
  const gone = before.nodes
    .filter(({ id }) => !after.nodes.some((node) => node.id === id))
    .map(({ name }) => `${name} has left`);
  const [led, leads] = [leadersOf(before), leadersOf(after)];
  const taken = Map.groupBy(
    [...leads].filter(([shard, node]) => node && led.has(shard) && led.get(shard) !== node),
    ([, node]) => node,
  );
  const elections = [...taken].map(
    ([id, shards]) =>
      `${after.nodes.find((node) => node.id === id)?.name} took over ${shards.length > 1 ? counted(shards.length, "shard") : shards[0][0]}`,
  );
  const status = before.status !== after.status && `The cluster is ${after.status}`;
  return [...nodes, ...gone, succession, ...elections, status].filter((words) => words !== false);
}

/** @param {Api.ClusterMap} map */
function leadersOf({ indices }) {
  return new Map(
    indices.flatMap(({ name, shards }) =>
      shards.map(({ shard, copies }) => [
        `${name} shard ${shard}`,
        copies.find((copy) => copy.leader && copy.state !== "UNASSIGNED")?.node,
      ]),
    ),
  );
}
