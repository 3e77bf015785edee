"""The official `elasticsearch` client, unchanged, against the nodes in FLOTILLA_URLS."""

import os
from collections.abc import Iterator
from typing import Any

import pytest
from elasticsearch import (
    BadRequestError,
    ConflictError,
    Elasticsearch,
    NotFoundError,
    helpers,
)

URLS = os.environ["FLOTILLA_URLS"].split(",")
BOOKS = {
    "kim": {"title": "Kim", "author": "Kipling", "year": 1901},
    "jungle": {"title": "The Jungle Book", "author": "Kipling", "year": 1894},
    "darkness": {"title": "Heart of Darkness", "author": "Conrad", "year": 1899},
}


@pytest.fixture(params=[False, True], ids=["plain", "gzip"])
def client(request: pytest.FixtureRequest) -> Iterator[Elasticsearch]:
    with Elasticsearch(URLS, http_compress=request.param, request_timeout=120) as client:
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
    assert (health["status"], health["number_of_nodes"]) == ("green", len(URLS))


def test_sniffing_finds_every_node() -> None:
    with Elasticsearch(URLS[0], sniff_on_start=True, sniff_timeout=120) as client:
        assert {node.base_url for node in client.transport.node_pool.all()} == set(URLS)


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
