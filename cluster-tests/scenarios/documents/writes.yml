"A source comes back exactly as it was sent":
  - do:
      raw: {method: PUT, path: /books/_doc/1, body: '{ "z" : 1.50, "a":"\u00e9" ,"n":1e2}'}
  - do:
      get_source: {index: books, id: "1"}
  - match: {$text: '{ "z" : 1.50, "a":"\u00e9" ,"n":1e2}'}

---
"An id may hold any character":
  - do:
      index: {index: books, id: "a/b c+d%e?é#", routing: "r 1", body: {n: 1}}
  - match: {_id: "a/b c+d%e?é#"}
  - do:
      get: {index: books, id: "a/b c+d%e?é#", routing: "r 1"}
  - match: {_id: "a/b c+d%e?é#"}
  - match: {_routing: "r 1"}

---
"A new document is 201 with its location, and a replaced one 200":
  - do:
      index: {index: books, id: "1", body: {n: 1}}
  - match: {$status: 201}
  - match: {$headers.location: /books/_doc/1}
  - do:
      index: {index: books, id: "1", body: {n: 2}}
  - match: {$status: 200}
  - match: {result: updated}
  - match: {_version: 2}

---
"A version goes on counting after a delete":
  - do:
      index: {index: books, id: "1", body: {n: 1}}
  - do:
      delete: {index: books, id: "1"}
  - do:
      create: {index: books, id: "1", body: {n: 2}}
  - match: {result: created}
  - match: {_version: 3}
  - do:
      catch: conflict
      get: {index: books, id: "1", version: 2}

---
"Conditions that contradict each other are refused, and write nothing":
  - do:
      catch: /internal versioning can not be used/
      index: {index: books, id: "1", version: 1, body: {n: 1}}
  - do:
      catch: /ifSeqNo is set, but primary term is \[0\]/
      index: {index: books, id: "1", if_seq_no: 1, body: {n: 1}}
  - do:
      catch: /create operations only support internal versioning/
      create: {index: books, id: "1", version: 3, version_type: external, body: {n: 1}}
  - do:
      catch: /compare and write operations can not be retried/
      update:
        {index: books, id: "1", if_seq_no: 0, if_primary_term: 1, retry_on_conflict: 2, body: {doc: {}}}
  - do:
      catch: /upsert requests don't support/
      update: {index: books, id: "1", if_seq_no: 0, if_primary_term: 1, body: {doc: {}, upsert: {}}}
  - match: {error.type: action_request_validation_exception}
  - do:
      indices.exists: {index: books}
  - is_false: ""

---
"An update merges objects, replaces arrays, and can show the result":
  - do:
      index: {index: books, id: "1", body: {a: {x: 1, y: 2}, tags: [p, q]}}
  - do:
      update: {index: books, id: "1", body: {doc: {a: {y: 3}, tags: [r]}, _source: true}}
  - match: {get._source: {a: {x: 1, y: 3}, tags: [r]}}
  - do:
      update: {index: books, id: "1", body: {doc: {a: {y: 3}}}}
  - match: {result: noop}
  - match: {_shards: {total: 0, successful: 0, failed: 0}}
  - do:
      catch: missing
      update: {index: books, id: "2", body: {doc: {a: {y: 3}}}}
  - match: {error.type: document_missing_exception}

---
"A delete does not create its index":
  - do:
      catch: missing
      delete: {index: books, id: "1"}
  - match: {error.type: index_not_found_exception}

---
"A write can wait for more copies than there are":
  - do:
      indices.create: {index: books, body: {settings: {number_of_replicas: 9}}}
  - do:
      catch: unavailable
      index: {index: books, id: "1", wait_for_active_shards: all, timeout: 50ms, body: {n: 1}}
  - match: {error.type: unavailable_shards_exception}
  - do:
      catch: missing
      get: {index: books, id: "1"}

---
"Each document of an mget is found, missing or failed on its own":
  - do:
      index: {index: books, id: "1", body: {a: 1, b: 2}}
  - do:
      mget:
        index: books
        _source_excludes: a
        body:
          docs: [{_id: 1}, {_id: 1, _source: [a]}, {_id: 2}, {_index: films, _id: 1}, {_id: 1, version: 5}]
  - match: {docs.0._source: {b: 2}}
  - match: {docs.1._source: {a: 1}}
  - match: {docs.2: {_index: books, _id: "2", found: false}}
  - match: {docs.3.error.type: index_not_found_exception}
  - match: {docs.4.error.type: version_conflict_engine_exception}
