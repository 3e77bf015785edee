setup:
  - do:
      indices.create: {index: books, body: {settings: {number_of_shards: 1}}}
  - do:
      bulk:
        index: books
        refresh: true
        body: |
          {"index": {"_id": 1}}
          {"title": "Solar panels"}
          {"index": {"_id": 2}}
          {"title": "Solar power"}
          {"index": {"_id": 3}}
          {"title": "Sonar and polar bears"}
          {"index": {"_id": 4}}
          {"title": "Solars"}

---
"Each word that is not in the index gets corrections, the closest and commonest first":
  - do:
      search:
        index: books
        body: {suggest: {fix: {text: "😀 Sodar power", term: {field: title, analyzer: simple}}}}
  - match: {hits.total.value: 0}
  - match:
      suggest.fix:
        - text: sodar
          offset: 3
          length: 5
          options:
            - {text: solar, score: 0.8, freq: 2}
            - {text: sonar, score: 0.8, freq: 1}
            - {text: solars, score: 0.6, freq: 1}
        - {text: power, offset: 9, length: 5, options: []}

---
"A word in the index is corrected only on request":
  - do:
      search:
        index: books
        body:
          suggest:
            text: sonar
            popular: {term: {field: title, suggest_mode: popular}}
            always: {term: {field: title, suggest_mode: always, sort: frequency, size: 2}}
  - match: {suggest.popular.0.options: [{text: solar, score: 0.8, freq: 2}]}
  - length: {suggest.always.0.options: 2}

---
"The first letter can be wrong once prefix_length allows it":
  - do:
      search:
        index: books
        body:
          suggest:
            text: molar
            usual: {term: {field: title}}
            free: {term: {field: title, prefix_length: 0, min_doc_freq: 1}}
  - match: {suggest.usual.0.options: []}
  - match: {suggest.free.0.options: [{text: solar, score: 0.8, freq: 2}]}

---
"Each string distance has its own scores":
  - do:
      search:
        index: books
        body:
          suggest:
            text: pnaels
            damerau: {term: {field: title, string_distance: damerau_levenshtein}}
            levenshtein: {term: {field: title, string_distance: levenshtein}}
            jaro: {term: {field: title, string_distance: jaro_winkler}}
            ngram: {term: {field: title, string_distance: ngram}}
  - close_to: {suggest.damerau.0.options.0.score: {value: 0.8333333, error: 0.00001}}
  - close_to: {suggest.levenshtein.0.options.0.score: {value: 0.6666666, error: 0.00001}}
  - close_to: {suggest.jaro.0.options.0.score: {value: 0.95, error: 0.00001}}
  - close_to: {suggest.ngram.0.options.0.score: {value: 0.6666666, error: 0.00001}}

---
"A suggester can stand in the URL, beside a query":
  - do:
      search: {index: books, q: power, suggest_field: title, suggest_text: powre, suggest_mode: missing}
  - match: {hits.total.value: 1}
  - match: {suggest.title.0.options.0.text: power}

---
"Mistakes are named":
  - do:
      catch: /no mapping found for field \[name\]/
      search: {index: books, body: {suggest: {fix: {text: a, term: {field: name}}}}}
  - do:
      catch: /suggester\[term\] doesn't support field \[max_edit\]/
      search: {index: books, body: {suggest: {fix: {text: a, term: {field: title, max_edit: 1}}}}}
  - do:
      catch: /The required text option is missing/
      search: {index: books, body: {suggest: {fix: {term: {field: title}}}}}

---
"Deleted documents suggest nothing":
  - flotilla_only: "OpenSearch counts them until they are merged away"
  - do:
      delete: {index: books, id: "3", refresh: true}
  - do:
      search: {index: books, body: {suggest: {fix: {text: baers, term: {field: title}}}}}
  - match: {suggest.fix.0.options: []}
