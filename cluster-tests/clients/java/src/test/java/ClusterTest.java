import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import co.elastic.clients.elasticsearch._types.HealthStatus;
import co.elastic.clients.elasticsearch._types.Level;
import co.elastic.clients.elasticsearch._types.NodeRole;
import co.elastic.clients.json.JsonData;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class ClusterTest extends Library {
  @Test
  void theClientAcceptsTheServer() throws IOException {
    assertTrue(client.ping().value());
    assertTrue(client.info().version().number().startsWith("8."));
  }

  @Test
  void healthGoesDownToShards() throws IOException {
    var health =
        client
            .cluster()
            .health(h -> h.index(INDEX).level(Level.Shards).waitForStatus(HealthStatus.Green));
    assertEquals(3, health.numberOfNodes());
    assertEquals(3, health.indices().get(INDEX).shards().get("1").activeShards());
    var copy = client.cluster().allocationExplain(a -> a.index(INDEX).shard(0).primary(true));
    assertEquals("started", copy.currentState());
  }

  @Test
  void nodesAreDescribed() throws IOException {
    var nodes = client.nodes().info().nodes();
    assertEquals(3, nodes.size());
    nodes.values().forEach(node -> assertTrue(node.roles().contains(NodeRole.Data)));
    var stats = client.nodes().stats().nodes();
    assertEquals(nodes.keySet(), stats.keySet());
    stats.values().forEach(node -> assertTrue(node.fs().total().totalInBytes() > 0));
  }

  @Test
  void theTablesAreRead() throws IOException {
    var cat = client.cat();
    var tables =
        List.of(
            cat.health(),
            cat.nodes(),
            cat.allocation(),
            cat.indices(),
            cat.shards(),
            cat.segments(),
            cat.count(c -> c.index(INDEX)));
    // The accessors of the rows have other names in each version of the client.
    tables.forEach(table -> assertTrue(table.toString().contains("[{"), table.toString()));
    assertTrue(cat.count(c -> c.index(INDEX)).toString().contains("\"count\":\"3\""));
  }

  @Test
  void settingsAreChangedAndRead() throws IOException {
    String name = "action.auto_create_index";
    client.cluster().putSettings(s -> s.persistent(name, JsonData.of("true")));
    var settings = client.cluster().getSettings(s -> s.flatSettings(true)).persistent();
    assertEquals("true", settings.get(name).to(String.class));
  }

  @Test
  void aSnapshotIsTakenAndRestored() throws IOException {
    var snapshots = client.snapshot();
    snapshots.createRepository(
        r -> r.name("vault").repository(t -> t.fs(f -> f.settings(s -> s.location("java")))));
    assertTrue(snapshots.getRepository(r -> r.name("vault")).get("vault").isFs());
    var taken =
        snapshots.create(
            c -> c.repository("vault").snapshot("s").indices(INDEX).waitForCompletion(true));
    assertEquals("SUCCESS", taken.snapshot().state());
    assertEquals(1, snapshots.get(g -> g.repository("vault").snapshot("*")).total());
    var status = snapshots.status(s -> s.repository("vault").snapshot("s")).snapshots().get(0);
    assertEquals(2, status.shardsStats().done());
    var restored =
        snapshots.restore(
            r ->
                r.repository("vault")
                    .snapshot("s")
                    .renamePattern(".+")
                    .renameReplacement("books-back")
                    .waitForCompletion(true));
    assertEquals(List.of("books-back"), restored.snapshot().indices());
    snapshots.delete(d -> d.repository("vault").snapshot("s"));
    assertTrue(snapshots.deleteRepository(d -> d.name("vault")).acknowledged());
  }
}
