import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import co.elastic.clients.elasticsearch._helpers.bulk.BulkIngester;
import co.elastic.clients.elasticsearch._types.ElasticsearchException;
import co.elastic.clients.elasticsearch._types.Result;
import co.elastic.clients.elasticsearch.core.bulk.BulkResponseItem;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

class DocumentsTest extends Library {
  @Test
  void aDocumentIsIndexedReadUpdatedAndDeleted() throws IOException {
    String id = "a/b c?книга";
    Book kim = BOOKS.get("kim");
    assertEquals(Result.Created, client.create(c -> c.index(INDEX).id(id).document(kim)).result());
    assertEquals(kim, client.get(g -> g.index(INDEX).id(id), Book.class).source());
    var updated =
        client.update(
            u -> u.index(INDEX).id(id).doc(Map.of("year", 1902)).source(s -> s.fetch(true)),
            Book.class);
    assertEquals(1902, updated.get().source().year());
    assertEquals(Result.Deleted, client.delete(d -> d.index(INDEX).id(id)).result());
    assertEquals(Result.NotFound, client.delete(d -> d.index(INDEX).id(id)).result());
    assertFalse(client.exists(e -> e.index(INDEX).id(id)).value());
    assertFalse(client.get(g -> g.index(INDEX).id(id), Book.class).found());
  }

  @Test
  void eachItemOfABulkRequestHasItsOwnOutcome() throws IOException {
    var bad = Map.of("year", "long ago");
    var items =
        client
            .bulk(
                b ->
                    b.index(INDEX)
                        .operations(o -> o.create(c -> c.id("kim").document(Map.of())))
                        .operations(o -> o.index(i -> i.document(bad)))
                        .operations(o -> o.update(u -> u.id("kim").action(a -> a.doc(Map.of()))))
                        .operations(o -> o.delete(d -> d.id("jungle"))))
            .items();
    assertEquals(
        List.of(409, 400, 200, 200), items.stream().map(BulkResponseItem::status).toList());
    assertEquals("version_conflict_engine_exception", items.get(0).error().type());
  }

  @Test
  void theIngesterLoadsInBatches() throws IOException {
    try (var ingester = BulkIngester.<Void>of(b -> b.client(client).maxOperations(100))) {
      for (int i = 0; i < 500; i++) {
        ingester.add(o -> o.index(d -> d.index(INDEX).document(BOOKS.get("kim"))));
      }
    }
    client.indices().refresh(r -> r.index(INDEX));
    assertEquals(503, client.count(c -> c.index(INDEX)).count());
  }

  @Test
  void severalDocumentsAreReadAtOnce() throws IOException {
    var docs =
        client
            .mget(
                m ->
                    m.docs(d -> d.index(INDEX).id("kim"))
                        .docs(d -> d.index(INDEX).id("ulysses"))
                        .docs(d -> d.index("films").id("1")),
                Book.class)
            .docs();
    assertEquals(BOOKS.get("kim"), docs.get(0).result().source());
    assertFalse(docs.get(1).result().found());
    assertEquals("index_not_found_exception", docs.get(2).failure().error().type());
  }

  @Test
  void termsAreListed() throws IOException {
    var vectors =
        client.termvectors(t -> t.index(INDEX).id("jungle").fields("title").termStatistics(true));
    assertEquals(
        Set.of("the", "jungle", "book"), vectors.termVectors().get("title").terms().keySet());
    var tokens = client.indices().analyze(a -> a.analyzer("english").text("Jungles")).tokens();
    assertEquals("jungl", tokens.get(0).token());
    var detail = client.indices().analyze(a -> a.text("Kim").explain(true)).detail();
    assertEquals("kim", detail.analyzer().tokens().get(0).token());
  }

  @Test
  void anErrorBecomesTheClientsException() {
    var error =
        assertThrows(
            ElasticsearchException.class, () -> client.search(s -> s.index("films"), Book.class));
    assertEquals(404, error.status());
    assertEquals("index_not_found_exception", error.error().type());
    assertTrue(error.error().rootCause().get(0).reason().contains("films"));
  }
}
