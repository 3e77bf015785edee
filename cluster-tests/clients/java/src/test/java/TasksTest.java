import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import co.elastic.clients.elasticsearch._types.Script;
import co.elastic.clients.elasticsearch._types.query_dsl.Query;
import java.io.IOException;
import org.junit.jupiter.api.Test;

class TasksTest extends Library {
  private static final Query KIPLINGS =
      Query.of(q -> q.term(t -> t.field("author").value("Kipling")));
  private static final Script LATER =
      Script.of(
          s ->
              s.withJson(
                  json("{\"source\": \"ctx._source.year += params.n\", \"params\": {\"n\": 10}}")));

  private static int yearOf(String index, String id) throws IOException {
    return client.get(g -> g.index(index).id(id), Book.class).source().year();
  }

  @Test
  void aScriptUpdatesADocument() throws IOException {
    client.update(u -> u.index(INDEX).id("kim").script(LATER), Book.class);
    assertEquals(1911, yearOf(INDEX, "kim"));
  }

  @Test
  void documentsAreUpdatedAndDeletedByQuery() throws IOException {
    var updated =
        client.updateByQuery(u -> u.index(INDEX).query(KIPLINGS).script(LATER).refresh(true));
    assertEquals(2, updated.updated());
    assertEquals(1904, yearOf(INDEX, "jungle"));
    assertEquals(
        2, client.deleteByQuery(d -> d.index(INDEX).query(KIPLINGS).refresh(true)).deleted());
    assertEquals(1, client.count(c -> c.index(INDEX)).count());
  }

  @Test
  void aReindexIsFollowedAsATask() throws IOException {
    String id =
        client
            .reindex(
                r ->
                    r.source(s -> s.index(INDEX))
                        .dest(d -> d.index("books-new"))
                        .waitForCompletion(false))
            .task();
    assertTrue(client.tasks().list(l -> l.detailed(true)).nodeFailures().isEmpty());
    var task = client.tasks().get(g -> g.taskId(id).waitForCompletion(true));
    assertTrue(task.completed());
    assertEquals(3, task.response().toJson().asJsonObject().getInt("created"));
    assertEquals(1901, yearOf("books-new", "kim"));
  }
}
