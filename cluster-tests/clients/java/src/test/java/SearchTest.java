import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import co.elastic.clients.elasticsearch._types.SortOrder;
import co.elastic.clients.elasticsearch._types.aggregations.Aggregate;
import co.elastic.clients.elasticsearch._types.query_dsl.Query;
import co.elastic.clients.elasticsearch.core.SearchResponse;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class SearchTest extends Library {
  private static final Query KIM = Query.of(q -> q.match(m -> m.field("title").query("kim")));

  /** The name of each is the kind that the client must take its answer for. */
  private static final String AGGREGATIONS =
      """
      {"size": 0, "aggs": {
        "sterms": {"terms": {"field": "author"}, "aggs": {"best": {"top_hits": {"size": 1}}}},
        "lterms": {"terms": {"field": "year"}},
        "srareterms": {"rare_terms": {"field": "author"}},
        "sigsterms": {"significant_terms": {"field": "author"}},
        "multi_terms": {"multi_terms": {"terms": [{"field": "author"}, {"field": "year"}]}},
        "composite": {"composite": {"sources": [{"by": {"terms": {"field": "author"}}}]}},
        "histogram": {"histogram": {"field": "year", "interval": 5}, "aggs": {
          "sum": {"sum": {"field": "year"}},
          "change": {"derivative": {"buckets_path": "sum"}},
          "so_far": {"cumulative_sum": {"buckets_path": "sum"}}}},
        "date_histogram": {"date_histogram": {"field": "published", "calendar_interval": "year"}},
        "range": {"range": {"field": "year", "ranges": [{"to": 1900}, {"from": 1900}]}},
        "date_range": {"date_range": {"field": "published", "ranges": [{"to": "1900-01-01"}]}},
        "filter": {"filter": {"term": {"author": "Conrad"}}},
        "filters": {"filters": {"filters": {"old": {"range": {"year": {"lt": 1900}}}}}},
        "missing": {"missing": {"field": "author"}},
        "global": {"global": {}},
        "avg": {"avg": {"field": "year"}},
        "min": {"min": {"field": "published"}},
        "max": {"max": {"field": "nothing"}},
        "stats": {"stats": {"field": "year"}},
        "extended_stats": {"extended_stats": {"field": "year"}},
        "value_count": {"value_count": {"field": "year"}},
        "cardinality": {"cardinality": {"field": "author"}},
        "tdigest_percentiles": {"percentiles": {"field": "year"}},
        "bucket_metric_value": {"max_bucket": {"buckets_path": "histogram>sum"}},
        "stats_bucket": {"stats_bucket": {"buckets_path": "histogram>sum"}}}}
      """;

  private static SearchResponse<Book> search(String body) throws IOException {
    return client.search(s -> s.withJson(json(body)).index(INDEX), Book.class);
  }

  @Test
  void aSearchIsBuiltRankedAndCounted() throws IOException {
    var kiplings = Query.of(q -> q.term(t -> t.field("author").value("Kipling")));
    var found =
        client.search(
            s -> s.index(INDEX).query(q -> q.bool(b -> b.should(KIM).filter(kiplings))),
            Book.class);
    assertEquals(List.of("kim", "jungle"), ids(found));
    assertEquals(2, found.hits().total().value());
    assertEquals(BOOKS.get("kim"), found.hits().hits().get(0).source());
    assertEquals(1, client.count(c -> c.index(INDEX).query(KIM)).count());
  }

  @Test
  void hitsCarryAllThatWasAskedFor() throws IOException {
    var found =
        search(
            """
            {"query": {"match": {"title": {"query": "jungle kim", "_name": "named"}}},
             "sort": [{"year": "asc"}], "highlight": {"fields": {"title": {}}},
             "explain": true, "version": true, "seq_no_primary_term": true,
             "fields": [{"field": "year"}],
             "collapse": {"field": "author", "inner_hits": [{"name": "all"}]}}
            """);
    var hit = found.hits().hits().get(0);
    assertEquals(List.of("The <em>Jungle</em> Book"), hit.highlight().get("title"));
    assertEquals(1894, hit.sort().get(0).longValue());
    assertEquals("[1894]", hit.fields().get("year").toJson().toString());
    assertEquals(1, hit.version());
    assertTrue(hit.explanation().value() > 0);
    assertEquals(2, hit.innerHits().get("all").hits().hits().size());
  }

  @Test
  void everyAggregationIsReadAsItsOwnKind() throws IOException {
    Map<String, Aggregate> found = search(AGGREGATIONS).aggregations();
    assertEquals(24, found.size());
    found.forEach((name, aggregate) -> assertEquals(name, aggregate._kind().jsonValue()));
    var counts = new TreeMap<String, Long>();
    for (var bucket : found.get("sterms").sterms().buckets().array()) {
      counts.put(bucket.key().stringValue(), bucket.docCount());
    }
    assertEquals(Map.of("Conrad", 1L, "Kipling", 2L), counts);
    assertEquals(1898, found.get("avg").avg().value());
    assertEquals(2, found.get("filters").filters().buckets().keyed().get("old").docCount());
    var lustrum = found.get("histogram").histogram().buckets().array().get(1);
    assertEquals(5, lustrum.aggregations().get("change").derivative().value());
  }

  @Test
  void everySuggesterIsReadAsItsOwnKind() throws IOException {
    var found =
        search(
                """
                {"suggest": {
                  "word": {"text": "jungel", "term": {"field": "title"}},
                  "phrase": {"text": "jungel book", "phrase": {"field": "title"}},
                  "start": {"prefix": "hea", "completion": {"field": "title.start"}}}}
                """)
            .suggest();
    assertEquals("jungle", found.get("word").get(0).term().options().get(0).text());
    assertEquals("jungle book", found.get("phrase").get(0).phrase().options().get(0).text());
    var completion = found.get("start").get(0).completion().options().get(0);
    assertEquals(BOOKS.get("darkness"), completion.source());
  }

  @Test
  void severalSearchesRunAtOnce() throws IOException {
    var responses =
        client
            .msearch(
                m ->
                    m.searches(s -> s.header(h -> h.index(INDEX)).body(b -> b.query(KIM)))
                        .searches(s -> s.header(h -> h.index("films")).body(b -> b)),
                Book.class)
            .responses();
    assertEquals(List.of("kim"), ids(responses.get(0).result()));
    assertEquals(404, responses.get(1).failure().status());
  }

  @Test
  void aScrollVisitsEveryDocument() throws IOException {
    var first = client.search(s -> s.index(INDEX).size(2).scroll(t -> t.time("1m")), Book.class);
    var rest = client.scroll(s -> s.scrollId(first.scrollId()), Book.class);
    assertEquals(List.of(2, 1), List.of(ids(first).size(), ids(rest).size()));
    assertTrue(client.clearScroll(c -> c.scrollId(first.scrollId())).succeeded());
  }

  @Test
  void aPointInTimeKeepsItsView() throws IOException {
    String pit = client.openPointInTime(o -> o.index(INDEX).keepAlive(t -> t.time("1m"))).id();
    client.delete(d -> d.index(INDEX).id("kim"));
    client.indices().refresh(r -> r.index(INDEX));
    var found =
        client.search(
            s ->
                s.pit(p -> p.id(pit))
                    .sort(o -> o.field(f -> f.field("year").order(SortOrder.Desc))),
            Book.class);
    assertEquals(List.of("kim", "darkness", "jungle"), ids(found));
    assertTrue(client.closePointInTime(c -> c.id(pit)).succeeded());
  }

  @Test
  void queriesAndFieldsAreExplained() throws IOException {
    assertTrue(client.explain(e -> e.index(INDEX).id("kim").query(KIM), Book.class).matched());
    assertTrue(
        client.indices().validateQuery(v -> v.index(INDEX).query(KIM).explain(true)).valid());
    assertFalse(
        client.indices().validateQuery(v -> v.index(INDEX).q("year:[1").explain(true)).valid());
    var fields = client.fieldCaps(f -> f.index(INDEX).fields("*")).fields();
    assertTrue(fields.get("author").get("keyword").aggregatable());
  }
}
