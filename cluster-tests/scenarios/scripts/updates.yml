setup:
  - do: {index: {index: books, id: "1", body: {title: Kim, sold: 1, tags: [a, b]}}}
---
"A script changes a document":
  - do:
      update:
        index: books
        id: "1"
        body:
          _source: true
          script:
            source: >
              ctx._source.sold += params.more;
              if (ctx._source.tags.contains(params.tag)) { ctx._source.tags.remove(ctx._source.tags.indexOf(params.tag)) }
              ctx._source.name = ctx._source.remove('title').toUpperCase();
              ctx._source.seen = [ctx._index, ctx._id, ctx._version].join('/');
            params: {more: 4, tag: a}
  - match: {result: updated}
  - match: {_version: 2}
  - match: {get._source: {sold: 5, tags: [b], name: KIM, seen: books/1/1}}
  - do: {indices.refresh: {}}
  - do: {search: {body: {query: {match: {name: kim}}}}}
  - match: {hits.total.value: 1}
---
"A script can leave a document alone, or delete it":
  - do: {update: {index: books, id: "1", body: {script: "ctx._source.sold = 9; ctx.op = 'none'"}}}
  - match: {result: noop}
  - match: {_version: 1}
  - do: {get: {index: books, id: "1"}}
  - match: {_source.sold: 1}
  - do: {update: {index: books, id: "1", body: {script: "ctx.op = ctx._source.sold < 2 ? 'delete' : 'none'"}}}
  - match: {result: deleted}
  - do: {catch: missing, get: {index: books, id: "1"}}
---
"An upsert is stored as it is, unless it is scripted":
  - do: {catch: /document_missing_exception/, update: {index: books, id: "2", body: {script: "ctx._source.sold++"}}}
  - do: {update: {index: books, id: "2", body: {script: "ctx._source.sold++", upsert: {sold: 0}, _source: true}}}
  - match: {result: created}
  - match: {get._source: {sold: 0}}
  - do:
      update:
        index: books
        id: "3"
        body: {script: "ctx._source.op = ctx.op", upsert: {}, scripted_upsert: true, _source: true}
  - match: {result: created}
  - match: {get._source: {op: create}}
  - do: {update: {index: books, id: "4", body: {script: "ctx.op = 'none'", upsert: {}, scripted_upsert: true}}}
  - match: {result: noop}
  - match: {_version: -1}
  - do: {catch: missing, get: {index: books, id: "4"}}
---
"Each update of a bulk request sees those before it":
  - do:
      bulk:
        index: books
        body:
          - {update: {_id: "1"}}
          - {script: "ctx._source.sold *= 10"}
          - {update: {_id: "1"}}
          - {doc: {sold: not a number}}
          - {update: {_id: "1"}}
          - {script: "ctx._source.sold += 2; ctx._source.fresh = true"}
          - {update: {_id: "1"}}
          - {script: "ctx._source.sold = 0; ctx._source.lost.length()"}
          - {update: {_id: "1"}}
          - {script: "ctx._source.sold++"}
          - {delete: {_id: "2"}}
          - {index: {_id: "2"}}
          - {sold: 7}
          - {update: {_id: "2"}}
          - {script: "ctx._source.sold++"}
  - match: {items.1.update.status: 400}
  - match: {items.3.update.error.caused_by.type: script_exception}
  - match: {items.3.update.error.caused_by.caused_by.type: null_pointer_exception}
  - match: {items.4.update._version: 4}
  - do: {mget: {index: books, body: {ids: ["1", "2"]}}}
  - match: {docs.0._source: {title: Kim, sold: 13, tags: [a, b], fresh: true}}
  - match: {docs.1._source: {sold: 8}}
---
"A script that fails changes nothing":
  - do: {catch: bad_request, update: {index: books, id: "1", body: {script: "ctx._source.sold = ;"}}}
  - match: {error.reason: failed to execute script}
  - match: {error.caused_by.reason: compile error}
  - match: {error.caused_by.position.offset: 19}
  - do: {catch: /maximum number of statements/, update: {index: books, id: "1", body: {script: "while (ctx._source.sold > 0) { ctx._source.sold = 2 }"}}}
  - do: {catch: /mapper_parsing_exception/, update: {index: books, id: "1", body: {script: "ctx._source.sold = 'many'"}}}
  - do: {catch: conflict, update: {index: books, id: "1", if_seq_no: 7, if_primary_term: 1, body: {script: "ctx._source.sold++"}}}
  - do: {catch: /can't provide both script and doc/, update: {index: books, id: "1", body: {script: "ctx.op = 'none'", doc: {}}}}
  - do: {get: {index: books, id: "1"}}
  - match: {_version: 1}
---
"A script cannot move a document, or name an unknown operation":
  - flotilla_only: "OpenSearch ignores both, and Elasticsearch refuses them"
  - do: {catch: '/Modifying \[_id\] not allowed/', update: {index: books, id: "1", body: {script: "ctx._id = '2'"}}}
  - do: {catch: '/Operation type \[drop\] not allowed/', update: {index: books, id: "1", body: {script: "ctx.op = 'drop'"}}}
---
"A stored script is used by its id":
  - do: {raw: {method: PUT, path: /_scripts/sell, body: {script: {lang: painless, source: "ctx._source.sold += params.n"}}}}
  - do: {raw: {method: GET, path: /_scripts/sell}}
  - match: {$body: {_id: sell, found: true, script: {lang: painless, source: "ctx._source.sold += params.n"}}}
  - do: {update: {index: books, id: "1", body: {script: {id: sell, params: {n: 2}}, _source: true}}}
  - match: {get._source.sold: 3}
  - do: {raw: {method: DELETE, path: /_scripts/sell}}
  - do: {catch: missing, raw: {method: GET, path: /_scripts/sell}}
  - do: {catch: missing, raw: {method: DELETE, path: /_scripts/sell}}
  - do: {catch: '/unable to find script \[sell\]/', update: {index: books, id: "1", body: {script: {id: sell}}}}
---
"A script can be tried out":
  - do: {raw: {method: POST, path: /_scripts/painless/_execute, body: {script: {source: "params.a / params.b", params: {a: 1.0, b: 8}}}}}
  - match: {result: "0.125"}
