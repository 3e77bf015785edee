import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import co.elastic.clients.elasticsearch._types.Level;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class IndicesTest extends Library {
  @Test
  void mappingsAndSettingsAreChangedAndRead() throws IOException {
    var indices = client.indices();
    indices.putMapping(m -> m.index(INDEX).properties("isbn", p -> p.keyword(k -> k)));
    indices.putSettings(s -> s.index(INDEX).settings(t -> t.refreshInterval(r -> r.time("5s"))));
    var mappings = indices.getMapping(m -> m.index(INDEX)).get(INDEX).mappings();
    assertTrue(mappings.properties().get("isbn").isKeyword());
    var field = indices.getFieldMapping(m -> m.index(INDEX).fields("year")).get(INDEX);
    assertEquals("year", field.mappings().get("year").fullName());
    var described = indices.getSettings(s -> s.index(INDEX).includeDefaults(true)).get(INDEX);
    assertEquals("5s", described.settings().index().refreshInterval().time());
    assertEquals(10_000, described.defaults().index().maxResultWindow());
  }

  @Test
  void anAliasFiltersAndRollsOver() throws IOException {
    var indices = client.indices();
    indices.putAlias(
        a ->
            a.index(INDEX)
                .name("conrad")
                .filter(q -> q.term(t -> t.field("author").value("Conrad"))));
    indices.updateAliases(
        u -> u.actions(a -> a.add(d -> d.index(INDEX).alias("shelf").isWriteIndex(true))));
    assertEquals(1, client.count(c -> c.index("conrad")).count());
    var aliases = indices.getAlias(a -> a.index(INDEX)).get(INDEX).aliases();
    assertEquals(Set.of("conrad", "shelf"), aliases.keySet());
    assertEquals(
        List.of(INDEX), indices.resolveIndex(r -> r.name("con*")).aliases().get(0).indices());
    assertTrue(indices.rollover(r -> r.alias("shelf").newIndex("books-2")).rolledOver());
    assertTrue(indices.deleteAlias(a -> a.index(INDEX).name("conrad")).acknowledged());
    assertFalse(indices.existsAlias(a -> a.name("conrad")).value());
  }

  @Test
  void templatesShapeNewIndices() throws IOException {
    var indices = client.indices();
    client
        .cluster()
        .putComponentTemplate(
            c -> c.name("two").template(t -> t.settings(s -> s.numberOfShards("2"))));
    indices.putIndexTemplate(t -> t.name("series").indexPatterns("books-*").composedOf("two"));
    indices.putTemplate(t -> t.name("old").indexPatterns("old-*"));
    var simulated = indices.simulateTemplate(s -> s.name("series")).template();
    assertEquals("2", simulated.settings().index().numberOfShards());
    var composed = indices.getIndexTemplate(t -> t.name("series")).indexTemplates().get(0);
    assertEquals(List.of("two"), composed.indexTemplate().composedOf());
    assertEquals(
        1, client.cluster().getComponentTemplate(c -> c.name("two")).componentTemplates().size());
    assertEquals(
        List.of("old-*"), indices.getTemplate(t -> t.name("old")).get("old").indexPatterns());
    indices.deleteTemplate(t -> t.name("old"));
    indices.deleteIndexTemplate(t -> t.name("series"));
    assertTrue(client.cluster().deleteComponentTemplate(c -> c.name("two")).acknowledged());
  }

  @Test
  void anIndexIsBlockedClonedClosedAndOpened() throws IOException {
    var indices = client.indices();
    indices.putSettings(s -> s.index(INDEX).settings(t -> t.blocks(b -> b.write(true))));
    assertTrue(indices.clone(c -> c.index(INDEX).target("books-copy")).acknowledged());
    assertTrue(indices.close(c -> c.index(INDEX)).indices().get(INDEX).closed());
    assertTrue(indices.open(o -> o.index(INDEX)).acknowledged());
    assertEquals(6, client.count(c -> c.index("books*")).count());
  }

  @Test
  void statisticsGiveWhatIsCountedAndMarkTheRestUnknown() throws IOException {
    var indices = client.indices();
    assertEquals(
        0, indices.forcemerge(f -> f.index(INDEX).maxNumSegments(1L)).shards().failed().intValue());
    assertEquals(0, indices.flush(f -> f.index(INDEX)).shards().failed().intValue());
    var stats = indices.stats(s -> s.index(INDEX).level(Level.Shards)).indices().get(INDEX);
    assertEquals(3, stats.primaries().docs().count());
    assertEquals(3, stats.primaries().indexing().indexTotal());
    assertEquals(-1, stats.primaries().indexing().indexTimeInMillis());
    assertEquals(3, stats.shards().get("0").size());
    assertEquals(2, indices.segments(s -> s.index(INDEX)).indices().get(INDEX).shards().size());
    assertEquals(2, client.searchShards(s -> s.index(INDEX)).shards().size());
  }
}
