setup:
  - do:
      indices.create:
        index: books
        body:
          settings: {number_of_shards: 2, number_of_routing_shards: 8, number_of_replicas: 0}
          mappings: {properties: {parts: {type: nested}}}

---
"Routed and nested documents are found as before":
  - flotilla_only: Elasticsearch splits only into a new index
  - do:
      bulk:
        index: books
        body:
          - {index: {_id: "1", routing: north}}
          - {parts: [{n: 1}, {n: 2}]}
          - {index: {_id: "2", routing: south}}
          - {parts: [{n: 2}]}
          - {index: {_id: "3"}}
          - {parts: [{n: 3}]}
  - do:
      raw: {method: POST, path: /books/_reshard, body: {shards: 6}}
  - set: {task: task}
  - do:
      tasks.get: {task_id: $task, wait_for_completion: true}
  - match: {task.action: "indices:admin/reshard"}
  - match: {response.previous_shards: 2}
  - match: {response.shards: 6}
  - do:
      get: {index: books, id: "1", routing: north}
  - match: {_version: 1}
  - do:
      indices.refresh: {index: books}
  - do:
      search: {index: books, body: {query: {nested: {path: parts, query: {term: {parts.n: 2}}}}}}
  - match: {_shards.total: 6}
  - match: {hits.total.value: 2}
  - do:
      search: {index: books, routing: south, body: {query: {ids: {values: ["2"]}}}}
  - match: {_shards.total: 1}
  - match: {hits.total.value: 1}
  - do:
      indices.stats: {index: books, metric: docs}
  - match: {_all.total.docs: {count: 3, deleted: 0}}

---
"A number of shards that cannot be had is refused with those that can":
  - flotilla_only: Elasticsearch splits only into a new index
  - do:
      catch: /must be from \[3\] to \[8\], its \[index.number_of_routing_shards\]/
      raw: {method: POST, path: /books/_reshard, body: {shards: 9}}
  - do:
      catch: bad_request
      raw: {method: POST, path: /books/_reshard, body: {shards: 2}}
  - do:
      catch: bad_request
      raw: {method: POST, path: /books/_reshard, body: {shards: -4}}
  - do:
      catch: /expected a whole number, but was \[4.5\]/
      raw: {method: POST, path: /books/_reshard, body: {shards: 4.5}}
  - do:
      catch: /shards/
      raw: {method: POST, path: /books/_reshard, body: {}}
  - do:
      catch: /replicas/
      raw: {method: POST, path: /books/_reshard, body: {shards: 4, replicas: 1}}
  - do:
      catch: missing
      raw: {method: POST, path: /films/_reshard, body: {shards: 4}}
