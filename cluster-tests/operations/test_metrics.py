"""`/metrics`, as the Prometheus project's own parser reads it."""

import os

import requests
from prometheus_client.metrics_core import Metric
from prometheus_client.parser import text_string_to_metric_families

URLS = os.environ["FLOTILLA_URLS"].split(",")


def scrape(url: str) -> list[Metric]:
    reply = requests.get(f"{url}/metrics")
    assert reply.headers["Content-Type"] == "text/plain; version=0.0.4; charset=utf-8"
    return list(text_string_to_metric_families(reply.text))


def values(families: list[Metric], name: str, **labels: str) -> list[float]:
    samples = (sample for family in families for sample in family.samples)
    return [it.value for it in samples if it.name == name and labels.items() <= it.labels.items()]


def test_every_metric_is_declared_and_no_series_repeats() -> None:
    families = scrape(URLS[0])
    assert all(it.type in ("gauge", "counter", "histogram") and it.documentation for it in families)
    series = [(it.name, *sorted(it.labels.items())) for f in families for it in f.samples]
    assert len(series) == len(set(series))


def test_requests_are_counted_by_route_and_never_by_what_a_client_chose() -> None:
    for number in range(5):
        requests.get(f"{URLS[0]}/secret{number}/_source/{number}")
        requests.request(f"VERB{number}", f"{URLS[0]}/secret/a/b/c/{number}")
    families = scrape(URLS[0])
    route = {"method": "GET", "route": "/{index}/_source/{id}"}
    assert values(families, "flotilla_http_requests_total", status="404", **route) == [5]
    assert values(families, "flotilla_http_requests_total", route="none") == [5]
    buckets = values(families, "flotilla_http_request_duration_seconds_bucket", **route)
    assert (buckets, buckets[-1]) == (sorted(buckets), 5)
    assert values(families, "flotilla_http_request_duration_seconds_sum", **route)[0] > 0
    assert "secret" not in str(families)


def test_the_gauges_agree_with_the_rest_of_the_api() -> None:
    requests.put(f"{URLS[0]}/gauged/_doc/1?refresh", json={"a": 1}).raise_for_status()
    health = requests.get(f"{URLS[0]}/_cluster/health?wait_for_status=green").json()
    nodes = [scrape(url) for url in URLS]

    def total(name: str, **labels: str) -> float:
        return sum(sum(values(families, name, **labels)) for families in nodes)

    assert total("flotilla_cluster_health", status="green") == total("flotilla_node_ready") == 3
    assert total("flotilla_shard_copies", state="in_sync") == health["active_shards"]
    assert total("flotilla_raft_groups") == health["active_shards"] + 3
    assert values(nodes[0], "flotilla_cluster_shards") == [health["active_primary_shards"]]
    assert total("flotilla_shard_documents") >= 3
    [stats] = requests.get(f"{URLS[0]}/_nodes/_local/stats").json()["nodes"].values()
    assert values(nodes[0], "flotilla_disk_size_bytes") == [stats["fs"]["total"]["total_in_bytes"]]
    assert 0 < total("flotilla_memory_used_bytes") < total("flotilla_memory_limit_bytes")
    requests.delete(f"{URLS[0]}/gauged").raise_for_status()
