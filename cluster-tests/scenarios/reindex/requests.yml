setup:
  - do:
      indices.create:
        index: books
        body:
          settings: {number_of_shards: 3, number_of_replicas: 0, refresh_interval: -1}
          mappings: {properties: {shop: {type: keyword}, year: {type: integer}}}
          aliases: {north: {filter: {term: {shop: north}}}}
  - do:
      bulk:
        index: books
        refresh: true
        body:
          - {index: {_id: kim}}
          - {title: Kim, shop: north, year: 1901}
          - {index: {_id: emma, routing: a}}
          - {title: Emma, shop: north, year: 1815}
          - {index: {_id: waves}}
          - {title: The Waves, shop: south, year: 1931}
---
"A delete keeps to the filter of its alias, and to the query in its URL":
  - do: {delete_by_query: {index: north, q: "year:>1900", refresh: true, body: {}}}
  - match: {total: 1}
  - match: {deleted: 1}
  - do: {search: {index: books, sort: year}}
  - match: {hits.total.value: 2}
  - match: {hits.hits.0._id: emma}
  - match: {hits.hits.1._id: waves}
---
"A document that has changed since the last refresh is a conflict, and stays":
  - do: {index: {index: books, id: kim, body: {title: Kim, shop: east}}}
  - do:
      catch: conflict
      update_by_query: {index: books, body: {script: "ctx._source.shop = 'west'"}}
  - match: {updated: 2}
  - match: {version_conflicts: 1}
  - match: {failures.0.id: kim}
  - do: {get: {index: books, id: kim}}
  - match: {_source.shop: east}
  - do: {get: {index: books, id: emma, routing: a}}
  - match: {_source.shop: west}
---
"Several indices merge into one":
  - do: {index: {index: films, id: ran, refresh: true, body: {title: Ran, year: 1985}}}
  - do:
      reindex:
        refresh: true
        slices: 2
        body:
          source: {index: [north, films], _source: [title]}
          dest: {index: stock, routing: discard}
  - match: {created: 3}
  - length: {slices: 2}
  - do: {get: {index: stock, id: emma}}
  - match: {_source: {title: Emma}}
  - is_false: _routing
---
"The first of a sort are taken, across batches":
  - do:
      reindex:
        refresh: true
        body:
          max_docs: 2
          source: {index: books, size: 1, sort: {year: desc}}
          dest: {index: recent, routing: "=r"}
  - match: {total: 2}
  - match: {batches: 2}
  - do: {search: {index: recent, sort: year}}
  - match: {hits.hits.0._id: kim}
  - match: {hits.hits.1._id: waves}
  - match: {hits.hits.1._routing: r}
---
"A document that its destination refuses is listed, and the rest of its batch is kept":
  - do:
      indices.create:
        index: strict
        body: {mappings: {properties: {year: {type: short}, title: {type: keyword}}}}
  - do:
      catch: bad_request
      reindex:
        body:
          source: {index: books}
          dest: {index: strict}
          script: {source: "if (ctx._id == 'kim') { ctx._source.year = 'long ago' }"}
  - match: {created: 2}
  - length: {failures: 1}
  - match: {failures.0.id: kim}
  - match: {failures.0.status: 400}
---
"What cannot work is refused before a task begins":
  - do:
      catch: /cannot write into an index its reading from/
      reindex: {body: {source: {index: "b*"}, dest: {index: north}}}
  - do:
      catch: missing
      delete_by_query: {index: films, body: {query: {match_all: {}}}}
  - do:
      catch: bad_request
      delete_by_query: {index: books, body: {query: {term: {year: soon}}}}
  - do: {count: {index: books}}
  - match: {count: 3}
---
"An empty match does nothing":
  - do:
      reindex: {body: {source: {index: "none-*"}, dest: {index: stock}}}
  - match: {total: 0}
  - match: {batches: 0}
  - do: {indices.exists: {index: stock}}
  - is_false: ""
---
"A filter of the source is refused only where it would lose fields":
  - flotilla_only: OpenSearch stores what the filter leaves
  - do:
      catch: /_source is not supported/
      update_by_query: {index: books, body: {_source: [title]}}
  - do: {update_by_query: {index: books, refresh: true, body: {_source: {exclude_vectors: false}}}}
  - match: {updated: 3}
  - do: {delete_by_query: {index: books, body: {_source: [title], query: {match_all: {}}}}}
  - match: {deleted: 3}
---
"An empty routing key is none":
  - do: {indices.create: {index: spread, body: {settings: {number_of_shards: 5}}}}
  - do:
      reindex:
        body: {source: {index: books}, dest: {index: spread, routing: "="}, script: {source: "ctx._id = 'a'"}}
  - do: {get: {index: spread, id: a}}
  - is_true: found
---
"A view that is to be kept for no time is still read":
  - do: {update_by_query: {index: books, scroll: 0s}}
  - match: {updated: 3}
---
"The least window and the fewest slices still let every document be read":
  - flotilla_only: OpenSearch refuses a batch that is larger than the window
  - do:
      indices.create:
        index: narrow
        body: {settings: {number_of_shards: 2, max_result_window: 1, max_slices_per_scroll: 1}}
  - do: {reindex: {refresh: true, body: {source: {index: books}, dest: {index: narrow}}}}
  - do: {update_by_query: {index: narrow, slices: auto}}
  - match: {updated: 3}
