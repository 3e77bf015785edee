# The hits and scores are OpenSearch's.
setup:
  - do:
      indices.create:
        index: notes
        body:
          settings: {number_of_shards: 1, similarity: {default: {type: LegacyBM25}}}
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
"term and terms find whole values":
  - {do: {search: {body: {query: {term: {tag: Sun}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "3"}}
  - close_to: {hits.max_score: {value: 0.75491, error: 0.0001}}
  - {do: {search: {body: {query: {term: {tag: sun}}}}}}
  - length: {hits.hits: 0}
  - {do: {search: {body: {query: {term: {tag: {value: sun, case_insensitive: true}}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "3"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {term: {open: true}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "3"}}
  - close_to: {hits.max_score: {value: 0.47, error: 0.0001}}
  - {do: {search: {body: {query: {term: {year: "2021"}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "5"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {terms: {year: [2019, 2023.5, 2023], boost: 2}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "3"}}
  - close_to: {hits.max_score: {value: 2.0, error: 0.0001}}
  - {do: {search: {body: {query: {ids: {values: ["4", "2", "9"]}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "4"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {term: {unmapped: 1}}}}}}
  - length: {hits.hits: 0}

---
"terms reads its values from another document":
  - {do: {search: {body: {query: {terms: {tag: {index: notes, id: "3", path: tag}}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "3"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {terms: {tag: {index: notes, id: "9", path: tag}}}}}}}
  - length: {hits.hits: 0}

---
"range takes numbers, strings and dates":
  - {do: {search: {body: {query: {range: {year: {gt: 2019, lte: 2021.5}}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "5"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {range: {tag: {gte: c, lt: wint}}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "3"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - do:
      search:
        body:
          query: {range: {day: {gte: "16/07/2021", format: "dd/MM/yyyy", time_zone: "+02:00"}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "5"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {range: {day: {lte: "2021-07-01||/M"}}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2", hits.hits.2._id: "5"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {exists: {field: day}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2", hits.hits.2._id: "5"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}

---
"Patterns match whole terms":
  - {do: {search: {body: {query: {prefix: {tag: win}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "4"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {wildcard: {text: "p*el*"}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "3", hits.hits.2._id: "5"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {wildcard: {tag: {value: "s?N", case_insensitive: true}}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "3"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {regexp: {tag: "w.+&.*er"}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "4"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {prefix: {text: {value: pan, rewrite: scoring_boolean}}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "5", hits.hits.1._id: "1", hits.hits.2._id: "3"}}
  - close_to: {hits.max_score: {value: 1.55721, error: 0.0001}}

---
"Compound queries add, keep or drop scores":
  - do:
      search:
        body:
          query:
            bool:
              must: {match: {text: power}}
              filter: {term: {year: 2021}}
              should: {match: {title: grid}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "5", hits.hits.1._id: "2"}}
  - close_to: {hits.max_score: {value: 2.49597, error: 0.0001}}
  - {do: {search: {body: {query: {bool: {must_not: {term: {tag: Sun}}}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "4", hits.hits.2._id: "5"}}
  - close_to: {hits.max_score: {value: 0.0, error: 0.0001}}
  - {do: {search: {body: {query: {bool: {must_not: {term: {tag: Sun}}, minimum_should_match: 1}}}}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "4", hits.hits.2._id: "5"}}
  - close_to: {hits.max_score: {value: 0.0, error: 0.0001}}
  - {do: {search: {body: {query: {bool: {}}}}}}
  - length: {hits.hits: 5}
  - match:
      hits.hits.0._id: "1"
      hits.hits.1._id: "2"
      hits.hits.2._id: "3"
      hits.hits.3._id: "4"
      hits.hits.4._id: "5"
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - do:
      search:
        body:
          query:
            dis_max: {queries: [{match: {title: solar}}, {match: {text: solar}}], tie_breaker: 0.5}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2", hits.hits.2._id: "3"}}
  - close_to: {hits.max_score: {value: 1.59823, error: 0.0001}}
  - {do: {search: {body: {query: {constant_score: {filter: {match: {text: wind}}, boost: 3}}}}}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "4"}}
  - close_to: {hits.max_score: {value: 3.0, error: 0.0001}}
  - do:
      search:
        body:
          query:
            boosting:
              positive: {match: {text: power}}
              negative: {match: {text: grid}}
              negative_boost: 0.1
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "4", hits.hits.1._id: "5", hits.hits.2._id: "2"}}
  - close_to: {hits.max_score: {value: 0.51831, error: 0.0001}}
  - {do: {search: {body: {query: {wrapper: {query: "eyJ0ZXJtIjp7InllYXIiOjIwMTl9fQ=="}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "1"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}

---
"A hit lists the named queries that match it":
  - do:
      search:
        body:
          query:
            bool:
              filter: {term: {year: {value: 2021, _name: year}}}
              should: {match: {title: {query: wind, _name: title}}}
  - length: {hits.hits.0.matched_queries: 2}
  - match: {hits.hits.1.matched_queries: [year]}

---
"What is not understood is refused by name":
  - do:
      catch: /unknown query \[macth\] did you mean \[match\]/
      search: {body: {query: {macth: {title: wind}}}}
  - match: {status: 400, error.type: parsing_exception}
  - do:
      catch: /does not support \[fuzzyness\]/
      search: {body: {query: {match: {title: {query: wind, fuzzyness: 1}}}}}
  - match: {status: 400, error.type: parsing_exception}
  - do:
      catch: /Failed to parse query \[title:\(wind\]/
      search: {q: "title:(wind"}
  - match: {status: 400, error.root_cause.0.type: query_shard_exception}
  - do:
      catch: bad_request
      search: {body: {query: {term: {year: soon}}}}
  - match: {error.root_cause.0.type: query_shard_exception}
  - do:
      catch: bad_request
      search: {body: {query: {regexp: {text: "[ac]*a[ac]{200,500}"}}}}
