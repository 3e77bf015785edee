"""`/api/openapi.json` is valid, and true of a running cluster."""

import os
from typing import Any

import pytest
import requests
from described import DescribedClient
from openapi_spec_validator import validate

TEXT = "Solar panels on the school roof feed a home battery. 蓝瘦香菇，蓝瘦香菇！真蓝瘦香菇"


@pytest.fixture
def call() -> DescribedClient:
    return DescribedClient(os.environ["FLOTILLA_URLS"].split(",")[0])


def finish(call: DescribedClient, started: dict[str, str]) -> Any:
    task = call("getTask", task_id=started["task"], wait_for_completion="true", timeout="2m")
    assert "response" in task, task
    return task["response"]


def test_the_description_is_valid(call: DescribedClient) -> None:
    validate(call.description)


def test_every_described_parameter_is_known_and_a_refusal_is_as_described(
    call: DescribedClient,
) -> None:
    for name, (method, path) in call.operations.items():
        if method == "head":
            continue
        url = call.url + path.format_map(dict.fromkeys(call.parameters(name, "path"), "1:1"))
        for parameter in call.parameters(name, "query") | {"pretty"}:
            # The second parameter keeps the request from being carried out.
            reply = requests.request(method, url, params={parameter: "true", "unheard_of": "1"})
            assert reply.status_code == 400, reply.text
            assert "unrecognized parameters" not in reply.text
            call.check(
                reply.json(), call.description["paths"][path][method]["responses"]["default"]
            )


def test_every_operation_answers_as_described(call: DescribedClient) -> None:
    settings = {"index.suggest.record_queries": True}
    requests.put(f"{call.url}/ideas", json={"settings": settings}).raise_for_status()
    idea = {"title": "Roofs", "text": TEXT, "authors": ["ada"], "tags": ["solar panels"]}
    for path, document in [("ideas/_doc/1", idea), ("ideas/_doc/2", idea), ("users/_doc/ada", {})]:
        requests.put(f"{call.url}/{path}?refresh", json=document).raise_for_status()
    for topic in [
        use_matching,
        use_quality,
        use_keyphrases,
        use_crawling,
        use_text,
        use_operations,
    ]:
        topic(call)
    assert call.unused == set()


def use_matching(call: DescribedClient) -> None:
    category = {"index": "ideas", "fields": ["title^2", "text"], "filter": "title:roofs"}
    call("putProfile", {"quality": 1, "categories": {"plans": category}}, name="own")
    call("getProfile", name="own")
    call("listProfiles")
    assert call("matchItem", type="plan", id=1, profile="own")["results"]["plans"]
    call("deleteProfile", name="own")
    call("matchItemByBody", {"filters": {"ideas": {"match_all": {}}}}, type="idea", id=1)
    found = call("matchText", text="solar panels", explain="true")["results"]
    assert found["ideas"][0]["duplicates"]
    assert found["users"][0]["wrote"]
    call("matchTextByBody", {"title": "Roofs", "text": "solar", "size": 1, "collapse": False})
    call("matchQuery", query="solar")
    call("matchQueryByBody", {"query": "solar"})


def use_quality(call: DescribedClient) -> None:
    call("putCriteria", {"criteria": {"novelty": 3}}, type="idea")
    call("getCriteria", type="idea")
    for more in [{}, {"comment": "Worth a pilot."}]:
        call("evaluate", {"evaluator": "bo", "scores": {"novelty": 5}} | more, type="idea", id=1)
        assert call("listEvaluations", type="idea", id=1)["evaluations"]
    call("getScore", type="idea", id=1)
    call("getScore", type="user", id="ada")
    call("withdrawEvaluation", type="idea", id=1, evaluator="bo")
    call("deleteCriteria", type="idea")


def use_keyphrases(call: DescribedClient) -> None:
    assert call("extractKeyphrases", {"text": TEXT, "method": "rake", "max_words": 2})["keyphrases"]
    finish(call, call("annotateIndex", {"index": "ideas", "fields": ["text"]}))
    finish(call, call("trainModel", {"index": "ideas", "labels": "tags"}, name="roofs"))
    call("putModel", call("downloadModel", name="roofs"), name="copy")
    call("listModels")
    for operation in ["getModel", "hasModel", "deleteModel"]:
        call(operation, name="copy")


def use_crawling(call: DescribedClient) -> None:
    seeds = [f"{call.url}/_cat", f"{call.url}/missing"]
    call("putSource", {"seeds": seeds, "delay": "0s", "labels": ["Own"]}, name="self")
    finish(call, call("crawlSource", name="self"))
    call("listSources")
    call("scheduleSource", {"schedule": None}, name="self")
    call("importFile", b"id;day\n1;2.3.2024\n2", index="imported", name="a.csv", dates="day-first")
    call("reportOnSources")
    assert call("reportOnSource", name="self")["failed"]
    assert call("listPages", since="now-1d", label="Own")["items"]
    assert call("listUrls", name="self", status="indexed,failed", size=1)["after"]

    call("putSource", call("getSource", name="self") | {"delay": "1m"}, name="self")
    task = call("crawlSource", name="self")["task"]
    call("pauseTask", task_id=task)
    paused = b'flotilla_tasks_by_action{action="cluster:admin/crawl",state="paused"} 1'
    assert paused in call("getMetrics")
    call("reportOnSource", name="self")
    call("resumeTask", task_id=task)
    call("cancelTask", task_id=task)
    call("deleteSource", name="self", delete_pages="true")


def use_text(call: DescribedClient) -> None:
    requests.get(f"{call.url}/ideas/_search?q=solar").raise_for_status()
    call("suggestPopularQueries", index="ideas", q="so")
    assert call("findNewWords", {"index": "ideas", "min_freedom": 0})["words"]


def use_operations(call: DescribedClient) -> None:
    for probe in ["checkLiveness", "checkReadiness"]:
        call(probe)
        call(f"{probe}ByStatus")
    call("getDescription")
    call("getClusterMap")
    call("recoverCluster")
    finish(call, call("reshardIndex", {"shards": 2}, index="users"))
    finish(call, call("decommissionNode", node_id="node2"))
