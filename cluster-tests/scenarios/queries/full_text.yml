# The hits and scores are OpenSearch's.
setup:
  - do:
      indices.create:
        index: notes
        body:
          settings:
            number_of_shards: 1
            similarity: {default: {type: LegacyBM25}}
            analysis:
              filter: {same: {type: synonym_graph, synonyms: ["pv, solar panel", "quick, fast"]}}
              analyzer: {same: {tokenizer: standard, filter: [lowercase, same]}}
          mappings:
            properties:
              title: {type: text}
              text: {type: text}
              tag: {type: keyword, use_similarity: true}
              year: {type: integer}
              day: {type: date}
              open: {type: boolean}
  - do:
      bulk:
        index: notes
        refresh: true
        body:
          - {index: {_id: "1"}}
          - title: Solar panel
            text: A quick way to mount a solar panel
            tag: Sun
            year: 2019
            day: "2019-03-01"
            open: true
          - {index: {_id: "2"}}
          - title: Wind power
            text: Wind and solar power share one fast grid
            tag: wind
            year: 2021
            day: "2021-07-15T23:30:00Z"
            open: false
          - {index: {_id: "3"}}
          - title: PV cells
            text: The panel is solar and the pv grid is local
            tag: [Sun, cell]
            year: 2023
            open: true
          - {index: {_id: "4"}}
          - {title: Polar night, text: No sun for months so power comes from wind, tag: winter}
          - {index: {_id: "5"}}
          - {title: Grid, text: Power grid power lines and panels, year: 2021, day: "2021-07-16"}

---
"match finds any word, all of them, or enough of them":
  - {do: {search: {body: {query: {match: {text: Solar GRID}}}}}}
  - length: {hits.hits: 4}
  - match: {hits.hits.0._id: "2", hits.hits.1._id: "3", hits.hits.2._id: "5", hits.hits.3._id: "1"}
  - close_to: {hits.max_score: {value: 1.08886, error: 0.0001}}
  - {do: {search: {body: {query: {match: {text: {query: solar grid, operator: and}}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "3"}}
  - close_to: {hits.max_score: {value: 1.08886, error: 0.0001}}
  - do:
      search:
        body: {query: {match: {text: {query: solar grid power, minimum_should_match: "2<-1"}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "5", hits.hits.2._id: "3"}}
  - close_to: {hits.max_score: {value: 1.63329, error: 0.0001}}
  - {do: {search: {body: {query: {match: {text: {query: "?", zero_terms_query: all}}}}}}}
  - length: {hits.hits: 5}
  - match:
      hits.hits.0._id: "1"
      hits.hits.1._id: "2"
      hits.hits.2._id: "3"
      hits.hits.3._id: "4"
      hits.hits.4._id: "5"
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}

---
"A misspelt word finds the closest terms first":
  - {do: {search: {body: {query: {match: {title: {query: solar, fuzziness: AUTO}}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "4"}}
  - close_to: {hits.max_score: {value: 1.32602, error: 0.0001}}
  - {do: {search: {body: {query: {fuzzy: {text: {value: pnael, fuzziness: 2}}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "3", hits.hits.2._id: "5"}}
  - close_to: {hits.max_score: {value: 0.70743, error: 0.0001}}
  - do:
      search: {body: {query: {fuzzy: {text: {value: pnael, fuzziness: 1, transpositions: false}}}}}
  - length: {hits.hits: 0}

---
"A phrase may have slop, or an unfinished last word":
  - {do: {search: {body: {query: {match_phrase: {text: solar panel}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "1"}}
  - close_to: {hits.max_score: {value: 1.42872, error: 0.0001}}
  - {do: {search: {body: {query: {match_phrase: {text: {query: solar panel, slop: 3}}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "3"}}
  - close_to: {hits.max_score: {value: 1.42872, error: 0.0001}}
  - {do: {search: {body: {query: {match_phrase_prefix: {text: and p}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "5"}}
  - close_to: {hits.max_score: {value: 5.30871, error: 0.0001}}
  - {do: {search: {body: {query: {match_bool_prefix: {text: grid pan}}}}}}
  - length: {hits.hits: 4}
  - match: {hits.hits.0._id: "5", hits.hits.1._id: "3", hits.hits.2._id: "1", hits.hits.3._id: "2"}
  - close_to: {hits.max_score: {value: 1.60545, error: 0.0001}}

---
"A synonym of several words is matched as a phrase":
  - {do: {search: {body: {query: {match: {text: {query: quick pv, analyzer: same}}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2", hits.hits.2._id: "3"}}
  - close_to: {hits.max_score: {value: 2.82899, error: 0.0001}}
  - do:
      search:
        body:
          query:
            match: {text: {query: pv, analyzer: same, auto_generate_synonyms_phrase_query: false}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "3", hits.hits.1._id: "1"}}
  - close_to: {hits.max_score: {value: 2.56997, error: 0.0001}}
  - do: {search: {body: {query: {match_phrase: {text: {query: solar panel grid, analyzer: same}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "3"}}
  - close_to: {hits.max_score: {value: 3.06456, error: 0.0001}}
  - {do: {search: {body: {query: {match_phrase_prefix: {text: {query: a pv, analyzer: same}}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "1"}}
  - close_to: {hits.max_score: {value: 5.62952, error: 0.0001}}

---
"Each type of multi_match combines fields in its own way":
  - do:
      search:
        body:
          query:
            multi_match:
              query: solar power
              type: best_fields
              fields: ["title^2", text]
              tie_breaker: 0.3
  - length: {hits.hits: 5}
  - match:
      hits.hits.0._id: "2"
      hits.hits.1._id: "1"
      hits.hits.2._id: "5"
      hits.hits.3._id: "4"
      hits.hits.4._id: "3"
  - close_to: {hits.max_score: {value: 2.9787, error: 0.0001}}
  - do:
      search:
        body:
          query: {multi_match: {query: solar power, type: most_fields, fields: ["title^2", text]}}
  - length: {hits.hits: 5}
  - match:
      hits.hits.0._id: "2"
      hits.hits.1._id: "1"
      hits.hits.2._id: "5"
      hits.hits.3._id: "4"
      hits.hits.4._id: "3"
  - close_to: {hits.max_score: {value: 3.7409, error: 0.0001}}
  - do:
      search:
        body:
          query:
            multi_match:
              query: polar wind
              type: cross_fields
              fields: ["title^2", text]
              operator: and
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "4"}}
  - close_to: {hits.max_score: {value: 3.49391, error: 0.0001}}
  - do:
      search:
        body:
          query: {multi_match: {query: solar power, type: cross_fields, fields: ["title^2", text]}}
  - length: {hits.hits: 5}
  - match:
      hits.hits.0._id: "2"
      hits.hits.1._id: "5"
      hits.hits.2._id: "1"
      hits.hits.3._id: "4"
      hits.hits.4._id: "3"
  - close_to: {hits.max_score: {value: 1.09478, error: 0.0001}}
  - do:
      search:
        body: {query: {multi_match: {query: solar panel, type: phrase, fields: ["title^2", text]}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "1"}}
  - close_to: {hits.max_score: {value: 5.30408, error: 0.0001}}
  - do:
      search:
        body:
          query: {multi_match: {query: solar p, type: phrase_prefix, fields: ["title^2", text]}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2"}}
  - close_to: {hits.max_score: {value: 13.26021, error: 0.0001}}
  - do:
      search:
        body: {query: {multi_match: {query: wind po, type: bool_prefix, fields: ["title^2", text]}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "4", hits.hits.2._id: "5"}}
  - close_to: {hits.max_score: {value: 6.53633, error: 0.0001}}

---
"query_string reads Lucene's syntax":
  - {do: {search: {body: {query: {query_string: {query: solar 2021}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2", hits.hits.2._id: "3"}}
  - close_to: {hits.max_score: {value: 1.32602, error: 0.0001}}
  - {do: {search: {body: {query: {query_string: {query: "title:(solar OR wind)^2 -tag:Sun"}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "2"}}
  - close_to: {hits.max_score: {value: 2.65204, error: 0.0001}}
  - do:
      search: {body: {query: {query_string: {query: 'text:"panel solar"~1 AND year:[2020 TO *]'}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "3"}}
  - close_to: {hits.max_score: {value: 1.81995, error: 0.0001}}
  - {do: {search: {body: {query: {query_string: {query: "title:?ol* || text:/GRI./"}}}}}}
  - length: {hits.hits: 5}
  - match:
      hits.hits.0._id: "1"
      hits.hits.1._id: "2"
      hits.hits.2._id: "3"
      hits.hits.3._id: "4"
      hits.hits.4._id: "5"
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {query_string: {query: "title:solr~ year:>=2023"}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "3", hits.hits.1._id: "1"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {query_string: {query: "NOT _exists_:year"}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "4"}}
  - close_to: {hits.max_score: {value: 0.0, error: 0.0001}}
  - {do: {search: {body: {query: {query_string: {query: ">2020", default_field: year}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "3", hits.hits.2._id: "5"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {query_string: {query: "day:2021-07-16", time_zone: "+02:00"}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "5"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - do:
      search:
        body:
          query: {query_string: {query: solar grid power, fields: [text], minimum_should_match: 2}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "5", hits.hits.2._id: "3"}}
  - close_to: {hits.max_score: {value: 1.63329, error: 0.0001}}

---
"simple_query_string skips what makes no sense":
  - do:
      search:
        body: {query: {simple_query_string: {query: 'solar + (grid | "a quick"', fields: [text]}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2", hits.hits.2._id: "3"}}
  - close_to: {hits.max_score: {value: 2.80053, error: 0.0001}}
  - do:
      search:
        body:
          query: {simple_query_string: {query: "pow* -wind", fields: [text], default_operator: and}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "5"}}
  - close_to: {hits.max_score: {value: 2.0, error: 0.0001}}
  - do:
      search:
        body:
          query:
            simple_query_string:
              query: "solr~1 | night"
              fields: [title]
              flags: "FUZZY|OR|WHITESPACE"
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "4", hits.hits.1._id: "1"}}
  - close_to: {hits.max_score: {value: 1.32602, error: 0.0001}}

---
"more_like_this takes texts and documents":
  - do:
      search:
        body:
          query:
            more_like_this:
              like: solar grid wind
              unlike: wind
              fields: [text]
              min_term_freq: 1
              min_doc_freq: 1
  - length: {hits.hits: 4}
  - match: {hits.hits.0._id: "2", hits.hits.1._id: "3", hits.hits.2._id: "5", hits.hits.3._id: "1"}
  - close_to: {hits.max_score: {value: 1.08886, error: 0.0001}}
  - do:
      search:
        body:
          query:
            more_like_this: {like: {_id: "2"}, fields: [text], min_term_freq: 1, min_doc_freq: 2}
  - length: {hits.hits: 4}
  - match: {hits.hits.0._id: "5", hits.hits.1._id: "3", hits.hits.2._id: "4", hits.hits.3._id: "1"}
  - close_to: {hits.max_score: {value: 2.0125, error: 0.0001}}
  - {do: {search: {body: {query: {more_like_this: {like: solar, fields: [text]}}}}}}
  - length: {hits.hits: 0}

---
"A query is printed back as it was understood":
  - do:
      indices.validate_query: {index: notes, explain: true, q: 'title:(Solar^2 +"a b"~1) tag:S*'}
  - is_true: valid
  - match: {explanations.0.explanation: '/title:"a\sb"~1/'}
  - match: {explanations.0.explanation: '/\(title:solar\)\^2.0/'}
  - do:
      indices.validate_query: {index: notes, explain: true, q: "year:soon", df: title}
  - match: {valid: false, explanations.0.index: notes, explanations.0.error: /soon/}

---
"An explanation arrives at the hit's score":
  - do: {search: {body: {explain: true, query: {match: {text: solar grid}}}}}
  - set: {hits.hits.0._score: score}
  - match: {hits.hits.0._id: "2", hits.hits.0._explanation.value: $score}
  - do: {explain: {index: notes, id: "2", body: {query: {match: {text: solar grid}}}}}
  - match: {matched: true, explanation.value: $score, explanation.description: "sum of:"}
  - match: {explanation.details.0.details.0.details.1.details.0.value: 3}
  - do: {explain: {index: notes, id: "4", q: "text:solar", _source: tag}}
  - match: {matched: false, explanation.description: no matching term, get._source: {tag: winter}}
  - do:
      catch: missing
      explain: {index: notes, id: "9", q: "text:solar"}
