"""The official `elasticsearch` client, unchanged."""

from collections.abc import Iterator
from typing import Any

import pytest
from elastic_transport.client_utils import url_to_node_config
from elasticsearch import (
    BadRequestError,
    ConflictError,
    Elasticsearch,
    NotFoundError,
    helpers,
)

BOOKS = {
    "kim": {"title": "Kim", "author": "Kipling", "year": 1901},
    "jungle": {"title": "The Jungle Book", "author": "Kipling", "year": 1894},
    "darkness": {"title": "Heart of Darkness", "author": "Conrad", "year": 1899},
}


@pytest.fixture(params=[False, True], ids=["plain", "gzip"])
def client(request: pytest.FixtureRequest, connection: dict[str, Any]) -> Iterator[Elasticsearch]:
    with Elasticsearch(**connection, http_compress=request.param) as client:
        client.indices.create(index="books", settings={"number_of_shards": 3})
        yield client
        client.indices.delete(index="books")


@pytest.fixture
def library(client: Elasticsearch) -> Elasticsearch:
    actions = [{"_index": "books", "_id": key, "_source": book} for key, book in BOOKS.items()]
    assert helpers.bulk(client, actions, refresh=True) == (3, [])
    return client


def ids(response: Any) -> list[str]:
    return [hit["_id"] for hit in response["hits"]["hits"]]


def test_the_client_accepts_the_server(client: Elasticsearch) -> None:
    assert client.ping()
    assert client.info()["version"]["number"].startswith("8.")
    health = client.cluster.health(wait_for_status="green")
    assert (health["status"], health["number_of_nodes"]) == ("green", 3)


def test_sniffing_finds_every_node(connection: dict[str, Any]) -> None:
    urls = connection["hosts"]
    # The client leaves its own credentials out when it sniffs, but not those of a node.
    key = connection.get("api_key")
    headers = {"authorization": f"ApiKey {key}"} if key else {}
    first = url_to_node_config(urls[0]).replace(headers=headers)
    one_node: dict[str, Any] = connection | {"hosts": [first]}
    with Elasticsearch(**one_node, sniff_on_start=True, sniff_timeout=120) as client:
        assert {node.base_url for node in client.transport.node_pool.all()} == set(urls)


def test_an_index_is_described_and_changed(client: Elasticsearch) -> None:
    assert client.indices.exists(index="books")
    assert not client.indices.exists(index="films")
    client.indices.put_mapping(index="books", properties={"isbn": {"type": "keyword"}})
    mappings = client.indices.get_mapping(index="books")["books"]["mappings"]
    assert mappings == {"properties": {"isbn": {"type": "keyword"}}}
    client.indices.put_settings(index="books", settings={"refresh_interval": "5s"})
    settings = client.indices.get_settings(index="books")["books"]["settings"]["index"]
    assert (settings["number_of_shards"], settings["refresh_interval"]) == ("3", "5s")


@pytest.mark.parametrize("key", ["1", "a/b c?d#e%f+g,h", "книга 📚"])
def test_a_document_is_indexed_read_updated_and_deleted(client: Elasticsearch, key: str) -> None:
    assert client.index(index="books", id=key, document=BOOKS["kim"])["result"] == "created"
    found = client.get(index="books", id=key)
    assert (found["_id"], found["_source"]) == (key, BOOKS["kim"])
    assert client.update(index="books", id=key, doc={"year": 1902})["_version"] == 2
    assert client.get_source(index="books", id=key, source_includes="year").body == {"year": 1902}
    assert client.exists(index="books", id=key)
    assert client.delete(index="books", id=key)["result"] == "deleted"
    assert not client.exists(index="books", id=key)


def test_an_id_is_generated(client: Elasticsearch) -> None:
    key = client.index(index="books", document=BOOKS["kim"], refresh="wait_for")["_id"]
    assert ids(client.search(index="books")) == [key]


def test_errors_become_the_clients_exceptions(library: Elasticsearch) -> None:
    with pytest.raises(NotFoundError, match="index_not_found_exception"):
        library.search(index="films")
    with pytest.raises(NotFoundError):
        library.get(index="books", id="ulysses")
    with pytest.raises(ConflictError, match="version_conflict_engine_exception"):
        library.create(index="books", id="kim", document={})
    with pytest.raises(BadRequestError, match=r"unknown query \[mtach\]"):
        library.search(index="books", query={"mtach": {"title": "kim"}})


def test_a_stale_write_is_refused(library: Elasticsearch) -> None:
    read = library.get(index="books", id="kim")
    condition = {"if_seq_no": read["_seq_no"], "if_primary_term": read["_primary_term"]}
    library.index(index="books", id="kim", document={"year": 1}, **condition)
    with pytest.raises(ConflictError):
        library.index(index="books", id="kim", document={"year": 2}, **condition)


def test_parallel_bulk_loads_all_but_the_bad_document(library: Elasticsearch) -> None:
    years: list[int | str] = [*range(1_000), "long ago", *range(1_000)]
    actions = ({"_index": "books", "year": year} for year in years)
    outcomes = helpers.parallel_bulk(library, actions, chunk_size=150, raise_on_error=False)
    assert [item["index"]["status"] for ok, item in outcomes if not ok] == [400]
    library.indices.refresh(index="books")
    assert library.count(index="books")["count"] == 2_003


def test_several_documents_are_read_at_once(library: Elasticsearch) -> None:
    docs = library.mget(index="books", ids=["jungle", "ulysses"])["docs"]
    assert [doc.get("_source") for doc in docs] == [BOOKS["jungle"], None]


def test_searches_find_and_rank(library: Elasticsearch) -> None:
    found = library.search(index="books", query={"match": {"title": "kim jungle"}})
    assert ids(found) == ["kim", "jungle"]
    assert found["hits"]["total"] == {"value": 2, "relation": "eq"}
    assert ids(library.search(index="books", q="author:kipling AND year:<1900")) == ["jungle"]
    filtered = library.search(index="books", q="title:heart", filter_path="hits.hits._id")
    assert filtered.body == {"hits": {"hits": [{"_id": "darkness"}]}}


def test_results_are_sorted_faceted_and_highlighted(library: Elasticsearch) -> None:
    found = library.search(
        index="books",
        query={"match": {"title": "kim jungle heart"}},
        sort=[{"year": "asc"}],
        aggs={"authors": {"terms": {"field": "author.keyword"}}},
        highlight={"fields": {"title": {}}},
    )
    assert ids(found) == ["jungle", "darkness", "kim"]
    assert found["hits"]["hits"][0]["highlight"] == {"title": ["The <em>Jungle</em> Book"]}
    assert found["aggregations"]["authors"]["buckets"] == [
        {"key": "Kipling", "doc_count": 2},
        {"key": "Conrad", "doc_count": 1},
    ]


def test_several_searches_run_at_once(library: Elasticsearch) -> None:
    searches: list[dict[str, Any]] = [{}, {"query": {"ids": {"values": ["kim"]}}}]
    searches += [{"index": "films"}, {}]
    found, missing = library.msearch(index="books", searches=searches)["responses"]
    assert (ids(found), missing["status"]) == (["kim"], 404)


def test_scan_visits_every_document(library: Elasticsearch) -> None:
    scanned = helpers.scan(library, index="books", size=2)
    assert {hit["_id"]: hit["_source"] for hit in scanned} == BOOKS


def test_a_point_in_time_keeps_its_view(library: Elasticsearch) -> None:
    pit = library.open_point_in_time(index="books", keep_alive="1m")["id"]
    library.delete(index="books", id="kim", refresh=True)
    first = library.search(pit={"id": pit}, sort=[{"year": "desc"}], size=2)
    after = first["hits"]["hits"][-1]["sort"]
    rest = library.search(pit={"id": pit}, sort=[{"year": "desc"}], search_after=after)
    assert ids(first) + ids(rest) == ["kim", "darkness", "jungle"]
    assert library.close_point_in_time(id=pit)["succeeded"]


def test_scripts_update_one_document_and_many(library: Elasticsearch) -> None:
    later = {"source": "ctx._source.year += params.n", "params": {"n": 10}}
    library.update(index="books", id="kim", script=later, refresh=True)
    kiplings = {"match": {"author": "Kipling"}}
    assert library.update_by_query(index="books", query=kiplings, script=later)["updated"] == 2
    docs = library.mget(index="books", ids=list(BOOKS))["docs"]
    assert [doc["_source"]["year"] for doc in docs] == [1921, 1904, 1899]


@pytest.mark.filterwarnings("ignore:This API is in technical preview")
def test_a_reindex_is_followed_as_a_task(library: Elasticsearch) -> None:
    source, dest = {"index": "books"}, {"index": "copy"}
    task = library.reindex(source=source, dest=dest, refresh=True, wait_for_completion=False)[
        "task"
    ]
    assert library.tasks.get(task_id=task, wait_for_completion=True)["response"]["created"] == 3
    assert {hit["_id"]: hit["_source"] for hit in helpers.scan(library, index="copy")} == BOOKS
    library.indices.delete(index="copy")
