"An index is described with its settings as strings":
  - do:
      indices.create:
        index: books
        body:
          settings: {number_of_shards: 2, index.refresh_interval: 5s}
          mappings: {properties: {title: {type: text}}}
  - match: {$body: {acknowledged: true, shards_acknowledged: true, index: books}}
  - do:
      indices.get: {index: books}
  - match: {books.aliases: {}}
  - match: {books.mappings: {properties: {title: {type: text}}}}
  - match: {books.settings.index.number_of_shards: "2"}
  - match: {books.settings.index.refresh_interval: 5s}
  - match: {books.settings.index.provided_name: books}
  - match: {books.settings.index.creation_date: '/^\d{13}$/'}
  - do:
      catch: /resource_already_exists_exception/
      indices.create: {index: books}

---
"A deleted index takes its documents with it":
  - do:
      index: {index: books, id: "1", body: {n: 1}}
  - do:
      indices.delete: {index: "b*"}
  - do:
      catch: missing
      indices.delete: {index: books}
  - do:
      index: {index: books, id: "1", body: {n: text}}
  - match: {_version: 1}

---
"A bad definition creates nothing":
  - do:
      catch: /invalid_index_name_exception.+must be lowercase/
      indices.create: {index: Books}
  - do:
      catch: /unknown key \[mapping\] for create index/
      indices.create: {index: books, body: {mapping: {}}}
  - do:
      catch: /unknown setting \[index.number_of_shard\]/
      indices.create: {index: books, body: {settings: {number_of_shard: 1}}}
  - do:
      catch: bad_request
      raw: {method: PUT, path: /books, body: '{"settings":'}
  - match: {error.type: parse_exception}
  - do:
      indices.exists: {index: books}
  - is_false: ""

---
"A closed index shows its statistics only if that is asked for":
  - flotilla_only: "OpenSearch gives no status"
  - do:
      indices.create: {index: books}
  - do:
      indices.close: {index: books}
  - do:
      catch: bad_request
      indices.stats: {index: books}
  - do:
      indices.stats: {index: books, forbid_closed_indices: false}
  - match: {indices.books.status: close}

---
"A list of no names deletes nothing":
  - flotilla_only: "OpenSearch reads it as every index"
  - do:
      indices.create: {index: books}
  - do:
      catch: /names no index/
      raw: {method: DELETE, path: "/,"}
  - do:
      catch: /names no index/
      raw: {method: PUT, path: "/,/_alias/all"}
  - do:
      catch: /names no index/
      raw: {method: DELETE, path: "/,/_alias/all"}

---
"More fields than the limit are refused":
  - do:
      indices.create: {index: books, body: {settings: {mapping.total_fields.limit: 2}}}
  - do:
      catch: /Limit of total fields \[2\]/
      index: {index: books, id: "1", body: {a: 1, b: 2, c: 3}}
  - match: {status: 400}
  - do:
      indices.put_settings: {index: books, body: {index.mapping.total_fields.limit: 3}}
  - do:
      index: {index: books, id: "1", body: {a: 1, b: 2, c: 3}}

---
"Merging leaves one segment":
  - do:
      indices.create: {index: books, body: {settings: {number_of_replicas: 0}}}
  - do:
      index: {index: books, id: "1", refresh: true, body: {n: 1}}
  - do:
      index: {index: books, id: "2", refresh: true, body: {n: 2}}
  - do:
      indices.forcemerge: {index: books, max_num_segments: 1}
  - match: {_shards: {total: 1, successful: 1, failed: 0}}
  - do:
      indices.refresh: {index: books}
  - do:
      indices.stats: {index: books, metric: "docs,segments"}
  - match: {_all.primaries.docs: {count: 2, deleted: 0}}
  - match: {indices.books.total.segments.count: 1}
  - is_false: _all.primaries.store
