"""opensearch-py, unchanged."""

from collections.abc import Iterator
from typing import Any

import pytest
from opensearchpy import NotFoundError, OpenSearch, Search, helpers

BOOKS = {str(n): {"title": f"Volume {n}", "year": 1900 + n % 3} for n in range(30)}


@pytest.fixture
def client(connection: dict[str, Any]) -> Iterator[OpenSearch]:
    client = OpenSearch(connection["hosts"], http_compress=True, timeout=120)
    client.indices.create(index="books", body={"settings": {"index": {"number_of_shards": 2}}})
    actions = ({"_index": "books", "_id": key, **book} for key, book in BOOKS.items())
    assert helpers.bulk(client, actions, chunk_size=7, refresh=True) == (30, [])
    yield client
    client.indices.delete(index="books")
    client.close()


def test_the_cluster_is_described(client: OpenSearch) -> None:
    assert client.ping()
    health = client.cluster.health(wait_for_status="green", cluster_manager_timeout="30s")
    assert health["discovered_cluster_manager"]
    assert client.cat.indices(index="books", format="json")[0]["docs.count"] == "30"
    client.transport.sniff_hosts(initial=True)
    assert len(client.transport.connection_pool.connections) == 3


def test_a_document_is_updated_read_and_deleted(client: OpenSearch) -> None:
    client.update(index="books", id="1", body={"script": "ctx._source.year++"})
    assert client.get(index="books", id="1")["_source"]["year"] == 1902
    client.delete(index="books", id="1")
    with pytest.raises(NotFoundError):
        client.get(index="books", id="1")


def test_the_dsl_searches_and_aggregates(client: OpenSearch) -> None:
    search = Search(using=client, index="books").query("match", title="volume 7")[:1]
    search.aggs.bucket("years", "terms", field="year")
    found = search.execute()
    assert [hit.title for hit in found] == ["Volume 7"]
    assert [bucket.doc_count for bucket in found.aggregations.years.buckets] == [10, 10, 10]


def test_scan_visits_every_document(client: OpenSearch) -> None:
    scanned = helpers.scan(client, index="books", size=7)
    assert {hit["_id"]: hit["_source"] for hit in scanned} == BOOKS


def test_a_point_in_time_keeps_its_view(client: OpenSearch) -> None:
    pit = client.create_pit(index="books", keep_alive="1m")["pit_id"]
    everything: dict[str, Any] = {"query": {"match_all": {}}}
    assert client.delete_by_query(index="books", body=everything, refresh=True)["deleted"] == 30
    assert client.search(body={"pit": {"id": pit}})["hits"]["total"]["value"] == 30
    assert client.delete_pit(body={"pit_id": [pit]})["pits"][0]["successful"]
