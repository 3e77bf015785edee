setup:
  - do: {index: {index: notes, id: "1", refresh: true, body: {text: wind}}}

---
"Brackets nest a hundred deep, and no deeper":
  - flotilla_only: "OpenSearch has no limit here"
  - do:
      count:
        q: "((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((\
            ((((((((((((((((((((((((((((((wind))))))))))))))))))))))))))))))))))))\
            ))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))"
  - match: {count: 1}
  - do:
      catch: /maximum depth of \[100\]/
      count:
        q: "((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((\
            (((((((((((((((((((((((((((((((wind)))))))))))))))))))))))))))))))))))\
            ))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))"
  - match: {status: 400}

---
"A terms lookup counts against the limit on terms":
  - do: {indices.put_settings: {index: notes, body: {index.max_terms_count: 2}}}
  - do: {index: {index: lists, id: "1", body: {words: [sun, rain, wind]}}}
  - do:
      catch: /The number of terms \[3\]/
      search: {index: notes, body: {query: {terms: {text: {index: lists, id: "1", path: words}}}}}
  - match: {status: 400}
