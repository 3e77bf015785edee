setup:
  - do:
      indices.create:
        index: sales
        body:
          settings: {number_of_shards: 3}
          mappings:
            properties:
              item: {type: keyword}
              tags: {type: keyword}
              price: {type: double}
              units: {type: integer}
              sold: {type: date}
              from: {type: ip}
              note: {type: text}
              parts:
                type: nested
                properties: {colour: {type: keyword}, grams: {type: long}}
  - do:
      bulk:
        index: sales
        refresh: true
        body:
          - {index: {_id: "1"}}
          - {item: hat, tags: [a, b, a], price: 10, units: 1, sold: "2021-01-31T23:30:00Z", from: 10.0.0.1, note: red hat,
             parts: [{colour: red, grams: 5}, {colour: red, grams: 7}]}
          - {index: {_id: "2"}}
          - {item: hat, tags: [a], price: 30, units: 3, sold: "2021-01-10", from: 10.0.1.1, note: blue hat,
             parts: [{colour: blue, grams: 1}]}
          - {index: {_id: "3"}}
          - {item: bag, tags: [b], price: 50, units: [2, 3], sold: "2021-03-28T12:00:00Z", from: "::1", note: red bag,
             parts: [{colour: red, grams: 20}]}
          - {index: {_id: "4"}}
          - {item: cap, price: 5.5, sold: "2021-03-29", note: cap}
          - {index: {_id: "5"}}
          - {item: gone, price: 1000}
          - {delete: {_id: "5"}}
---
"The commonest terms come first, and ties go by key":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            items: {terms: {field: item, size: 2}}
  - match: {aggregations.items.buckets: [{key: hat, doc_count: 2}, {key: bag, doc_count: 1}]}
  - match: {aggregations.items.sum_other_doc_count: 1}
  - match: {aggregations.items.doc_count_error_upper_bound: 0}
---
"A repeated value counts its document once, and a stand-in counts the rest":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            tags: {terms: {field: tags, missing: none, exclude: "b.*"}}
  - match: {aggregations.tags.buckets: [{key: a, doc_count: 2}, {key: none, doc_count: 1}]}
---
"Terms can be ordered by a figure, and those without it come last":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            items:
              terms: {field: item, order: {units: asc}}
              aggs: {units: {avg: {field: units}}}
  - match: {aggregations.items.buckets.0: {key: hat, doc_count: 2, units: {value: 2.0}}}
  - match: {aggregations.items.buckets.1.key: bag}
  - match: {aggregations.items.buckets.2.key: cap}
---
"Empty buckets hold the terms of live documents only":
  - flotilla_only: "OpenSearch may list the terms of deleted documents until a merge"
  - do:
      search:
        index: sales
        body:
          size: 0
          query: {term: {item: cap}}
          aggs:
            items: {terms: {field: item, min_doc_count: 0}}
  - match:
      aggregations.items.buckets:
        - {key: cap, doc_count: 1}
        - {key: bag, doc_count: 0}
        - {key: hat, doc_count: 0}
---
"Several fields give a bucket for each combination":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            pairs: {multi_terms: {terms: [{field: item}, {field: tags}]}}
  - match:
      aggregations.pairs.buckets:
        - {key: [hat, a], key_as_string: "hat|a", doc_count: 2}
        - {key: [bag, b], key_as_string: "bag|b", doc_count: 1}
        - {key: [hat, b], key_as_string: "hat|b", doc_count: 1}
---
"A term is rare only if it is rare over all shards":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            items: {rare_terms: {field: item}}
  - match: {aggregations.items.buckets: [{key: bag, doc_count: 1}, {key: cap, doc_count: 1}]}
---
"Significance is measured against the live documents of all shards":
  - flotilla_only: "OpenSearch counts deleted documents and nested objects in the background"
  - do:
      search:
        index: sales
        body:
          size: 0
          query: {term: {tags: a}}
          aggs:
            items: {significant_terms: {field: item, min_doc_count: 1}}
  - match: {aggregations.items.bg_count: 4}
  - match: {aggregations.items.buckets: [{key: hat, doc_count: 2, bg_count: 2, score: 1.0}]}
---
"A composite page goes on after its key, in the order of each source":
  - do:
      search:
        index: sales
        body:
          size: 0
          aggs:
            page:
              composite:
                size: 2
                after: {item: hat, tag: a}
                sources:
                  - item: {terms: {field: item, order: desc}}
                  - tag: {terms: {field: tags, missing_bucket: true}}
  - match:
      aggregations.page.buckets:
        - {key: {item: hat, tag: b}, doc_count: 1}
        - {key: {item: cap, tag: null}, doc_count: 1}
  - match: {aggregations.page.after_key: {item: cap, tag: null}}
---
"A text field is refused, with the way out":
  - do:
      catch: /use a keyword field instead/
      search:
        index: sales
        body:
          size: 0
          aggs:
            words: {terms: {field: note}}
---
"An unknown option is refused by name":
  - do:
      catch: /\[terms\] unknown field \[sise\] did you mean \[size\]/
      search:
        index: sales
        body:
          size: 0
          aggs:
            items: {terms: {field: item, sise: 1}}
---
"An order can lead through one bucket, and not through many":
  - do:
      search:
        index: sales
        body:
          aggs:
            items:
              terms: {field: item, order: {"red>total": desc}}
              aggs:
                red:
                  filter: {match: {note: red}}
                  aggs: {total: {sum: {field: price}}, tags: {terms: {field: tags}}}
  - match: {aggregations.items.buckets.0.key: bag}
  - length: {aggregations.items.buckets.0.red.tags.buckets: 1}
  - do:
      catch: /Invalid aggregation order path/
      search:
        index: sales
        body:
          aggs:
            items:
              terms: {field: item, order: {"red>tags": desc}}
              aggs: {red: {filter: {match: {note: red}}, aggs: {tags: {terms: {field: tags}}}}}
---
"Each bucket of a parent lists the empty terms of every shard, and a gap lists none":
  - do:
      indices.create:
        index: spread
        body:
          settings: {number_of_shards: 3}
          mappings: {properties: {parent: {type: long}, child: {type: keyword}}}
  - do:
      bulk:
        index: spread
        refresh: true
        body:
          - {index: {_id: "0"}}
          - {parent: 1, child: a}
          - {index: {_id: "1"}}
          - {parent: 1, child: b}
          - {index: {_id: "2"}}
          - {parent: 3, child: c}
  - do:
      search:
        index: spread
        body:
          size: 0
          aggs:
            steps:
              histogram: {field: parent, interval: 1}
              aggs: {children: {terms: {field: child, min_doc_count: 0}}}
  - length: {aggregations.steps.buckets.0.children.buckets: 3}
  - length: {aggregations.steps.buckets.1.children.buckets: 0}
  - match:
      aggregations.steps.buckets.2.children.buckets:
        - {key: c, doc_count: 1}
        - {key: a, doc_count: 0}
        - {key: b, doc_count: 0}
