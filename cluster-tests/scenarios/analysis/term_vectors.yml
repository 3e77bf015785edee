setup:
  - do:
      indices.create:
        index: notes
        body:
          mappings:
            properties:
              text: {type: text}
              title: {type: text, term_vector: with_positions}
              tag: {type: keyword}
  - do: {index: {index: notes, id: "1", body: {title: [b a, a], text: x y x, tag: K k}}}
  - do: {index: {index: notes, id: "2", body: {text: y z}, refresh: true}}

---
"Without fields, the mapping says which vectors are shown and what of them":
  - do: {termvectors: {index: notes, id: "1"}}
  - match:
      term_vectors:
        title:
          field_statistics: {sum_doc_freq: 2, doc_count: 1, sum_ttf: 3}
          terms:
            a: {term_freq: 2, tokens: [{position: 1}, {position: 102}]}
            b: {term_freq: 1, tokens: [{position: 0}]}

---
"Any text or keyword field has vectors when asked":
  - do: {termvectors: {index: notes, id: "1", fields: "text,tag", term_statistics: true, positions: false}}
  - match: {term_vectors.text.field_statistics: {sum_doc_freq: 4, doc_count: 2, sum_ttf: 5}}
  - match: {term_vectors.text.terms.y: {doc_freq: 2, ttf: 2, term_freq: 1, tokens: [{start_offset: 2, end_offset: 3}]}}
  - match: {term_vectors.tag.terms.K k.term_freq: 1}

---
"A document sent along is analyzed, and a filter keeps its best terms":
  - do:
      termvectors:
        index: notes
        body: {doc: {text: z y unseen}, filter: {max_num_terms: 1}, positions: false, offsets: false}
  - length: {term_vectors.text.terms: 1}
  - close_to: {term_vectors.text.terms.z.score: {value: 1.4054651, error: 0.00001}}

---
"Each of many documents is found, missing or failed on its own":
  - do:
      mtermvectors:
        body: {docs: [{_index: notes, _id: "2", fields: [text]}, {_index: notes, _id: "3"}, {_index: none, _id: "1"}]}
  - length: {docs.0.term_vectors.text.terms: 2}
  - match: {docs.1.found: false}
  - match: {docs.2.error.type: index_not_found_exception}
  - do: {catch: /id or doc is missing/, termvectors: {index: notes, body: {}}}

---
"Statistics are those of the live documents of all shards":
  - flotilla_only: OpenSearch counts on one shard, deleted documents too
  - do: {indices.create: {index: spread, body: {settings: {number_of_shards: 5}}}}
  - do:
      bulk:
        index: spread
        refresh: true
        body: [{index: {_id: a}}, {t: x x}, {index: {_id: b}}, {t: x y}, {index: {_id: c}}, {t: x z}]
  - do: {delete: {index: spread, id: c, refresh: true}}
  - do: {termvectors: {index: spread, id: a, fields: t, term_statistics: true}}
  - match: {term_vectors.t.field_statistics: {sum_doc_freq: 3, doc_count: 2, sum_ttf: 4}}
  - match: {term_vectors.t.terms.x.doc_freq: 2}
  - match: {term_vectors.t.terms.x.ttf: 3}
