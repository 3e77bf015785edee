import static org.junit.jupiter.api.Assertions.assertFalse;

import co.elastic.clients.elasticsearch.ElasticsearchClient;
import co.elastic.clients.elasticsearch._types.Refresh;
import co.elastic.clients.elasticsearch.core.BulkRequest;
import co.elastic.clients.elasticsearch.core.search.Hit;
import co.elastic.clients.elasticsearch.core.search.ResponseBody;
import co.elastic.clients.json.jackson.JacksonJsonpMapper;
import co.elastic.clients.transport.TransportUtils;
import co.elastic.clients.transport.rest_client.RestClientTransport;
import java.io.File;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.http.Header;
import org.apache.http.HttpHost;
import org.apache.http.message.BasicHeader;
import org.elasticsearch.client.RestClient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;

/** Gives each test the official client, for the nodes in FLOTILLA_URLS, and an index of books. */
abstract class Library {
  public record Book(String title, String author, int year, String published) {}

  static final String INDEX = "books";
  static final Map<String, Book> BOOKS =
      Map.of(
          "kim", new Book("Kim", "Kipling", 1901, "1901-10-01"),
          "jungle", new Book("The Jungle Book", "Kipling", 1894, "1894-05-22"),
          "darkness", new Book("Heart of Darkness", "Conrad", 1899, "1899-02-01"));
  private static final String DEFINITION =
      """
      {"settings": {"number_of_shards": 2},
       "mappings": {"properties": {
         "title": {"type": "text", "fields": {"start": {"type": "completion"}}},
         "author": {"type": "keyword"},
         "year": {"type": "integer"},
         "published": {"type": "date"}}}}
      """;

  static ElasticsearchClient client;

  @BeforeAll
  static void connect() throws IOException {
    String[] urls = System.getenv("FLOTILLA_URLS").split(",");
    var http =
        RestClient.builder(Arrays.stream(urls).map(HttpHost::create).toArray(HttpHost[]::new));
    String key = System.getenv("FLOTILLA_API_KEY");
    if (key != null) {
      var tls = TransportUtils.sslContextFromHttpCaCrt(new File(System.getenv("FLOTILLA_CA")));
      http.setHttpClientConfigCallback(config -> config.setSSLContext(tls));
      http.setDefaultHeaders(new Header[] {new BasicHeader("Authorization", "ApiKey " + key)});
    }
    http.setCompressionEnabled(true);
    client =
        new ElasticsearchClient(new RestClientTransport(http.build(), new JacksonJsonpMapper()));
  }

  @AfterAll
  static void disconnect() throws IOException {
    client.close();
  }

  @BeforeEach
  void fill() throws IOException {
    client.indices().create(c -> c.withJson(json(DEFINITION)).index(INDEX));
    var bulk = new BulkRequest.Builder().index(INDEX).refresh(Refresh.True);
    BOOKS.forEach((id, book) -> bulk.operations(o -> o.index(i -> i.id(id).document(book))));
    assertFalse(client.bulk(bulk.build()).errors());
  }

  @AfterEach
  void empty() throws IOException {
    client.indices().delete(d -> d.index(INDEX + "*"));
  }

  static Reader json(String text) {
    return new StringReader(text);
  }

  static List<String> ids(ResponseBody<Book> found) {
    return found.hits().hits().stream().map(Hit::id).toList();
  }
}
