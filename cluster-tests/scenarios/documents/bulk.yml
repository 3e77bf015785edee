"One bad document fails alone":
  - do:
      indices.create: {index: books, body: {mappings: {properties: {year: {type: integer}}}}}
  - do:
      bulk:
        index: books
        refresh: true
        body: |
          {"index": {"_id": "1"}}
          {"year": 1901}
          {"index": {"_id": "2"}}
          {"year": "soon"}
          {"index": {"_id": "3"}}
          {"year":
          {"create": {"_id": "1"}}
          {"year": 1902}
          {"index": {"_index": "Books"}}
          {"year": 1903}
          {"update": {"_id": "9"}}
          {"doc": {}}
          {"index": {"_id": "4"}}
          {"year": 1904}
  - is_true: errors
  - match: {items.0.index.status: 201}
  - match: {items.1.index.error.type: mapper_parsing_exception}
  - match: {items.1.index.error.reason: /year/}
  - match: {items.2.index.error.type: mapper_parsing_exception}
  - match: {items.3.create.status: 409}
  - match: {items.4.index.error.type: invalid_index_name_exception}
  - match: {items.5.update.error.type: document_missing_exception}
  - match: {items.6.index.status: 201}
  - do:
      cat.count: {index: books, h: count}
  - match: {$body: "2\n"}

---
"Actions on one document apply in order":
  - do:
      bulk:
        index: books
        body: |
          {"index": {"_id": 1}}
          {"a": 1}
          {"update": {"_id": 1}}
          {"doc": {"b": 2}, "_source": true}
          {"delete": {"_id": 1}}
          {"delete": {"_id": 1}}
          {"update": {"_id": 1}}
          {"doc": {"c": 3}, "doc_as_upsert": true}
  - is_false: errors
  - match: {items.1.update.get._source: {a: 1, b: 2}}
  - match: {items.2.delete.result: deleted}
  - match: {items.3.delete.status: 404}
  - match: {items.4.update.result: created}
  - do:
      get_source: {index: books, id: "1"}
  - match: {$body: {c: 3}}

---
"Lines may end as on Windows, with blank ones between actions":
  - do:
      raw:
        method: PUT
        path: /books/_bulk
        body: "{\"index\":{\"_id\":1.50}}\r\n{\"a\":1}\r\n\r\n{\"index\":{}}\r\n{\"a\":2}\r\n"
  - is_false: errors
  - length: {items: 2}
  - do:
      get_source: {index: books, id: "1.50"}
  - match: {$text: '{"a":1}'}

---
"A bad action line refuses the whole request":
  - do:
      catch: /Action\/metadata line \[3\] contains an unknown parameter \[colour\]/
      raw: {method: POST, path: /books/_bulk, body: "{\"index\":{}}\n{}\n{\"index\":{\"colour\":1}}\n{}\n"}
  - do:
      catch: /line \[1\], expected one of \[create, delete, index, update\] but found \[insert\]/
      raw: {method: POST, path: /books/_bulk, body: "{\"insert\":{}}\n{}\n"}
  - do:
      catch: /must be terminated by a newline/
      raw: {method: POST, path: /books/_bulk, body: "{\"index\":{}}\n{}"}
  - do:
      catch: /index is missing/
      raw: {method: POST, path: /_bulk, body: "{\"index\":{}}\n{}\n"}
  - do:
      indices.exists: {index: books}
  - is_false: ""

---
"A bad update fails alone":
  - flotilla_only: "OpenSearch refuses the whole request"
  - do:
      bulk:
        index: books
        body: |
          {"update": {"_id": "1"}}
          {"dac": {}}
          {"index": {"_id": "2"}}
          {"a": 1}
  - match: {items.0.update.error.reason: "[UpdateRequest] unknown field [dac] did you mean [doc]?"}
  - match: {items.1.index.status: 201}

---
"A last action without its document is refused":
  - flotilla_only: "OpenSearch drops the action in silence"
  - do:
      catch: /the last action has no document after it; see line \[3\]/
      raw: {method: POST, path: /books/_bulk, body: "{\"index\":{}}\n{}\n{\"index\":{}}\n"}
