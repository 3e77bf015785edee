setup:
  - do:
      indices.create:
        index: books
        body:
          settings: {number_of_shards: 1}
          mappings:
            properties:
              title: {type: text}
              author: {type: keyword}
              tags: {type: keyword}
              wanted: {type: integer}
              sold: {type: integer}
              price: {type: double}
              published: {type: date}
              shop: {type: geo_point}
              reviews: {type: nested, properties: {stars: {type: integer}}}
  - do:
      bulk:
        index: books
        refresh: true
        body:
          - {index: {_id: "1"}}
          - {title: Kim, author: kipling, tags: [spy, india], wanted: 2, sold: 10, price: 4.5, published: "1901-10-01", shop: "48,2", reviews: [{stars: 2}, {stars: 5}]}
          - {index: {_id: "2"}}
          - {title: Emma, author: Austen, tags: [love], wanted: 1, sold: 30, price: 2.0, published: "1815-12-23", reviews: [{stars: 3}]}
          - {index: {_id: "3"}}
          - {title: Kim again, author: Nobody, tags: [spy], wanted: 2, sold: 20}
---
"script_score replaces the score, and a boost multiplies the result":
  - do:
      search:
        body:
          query:
            script_score:
              query: {constant_score: {filter: {match: {title: kim}}, boost: 3}}
              script: {source: "_score + doc['sold'].value / params.by", params: {by: 4}}
              boost: 2
  - match: {hits.total.value: 2}
  - match: {hits.hits.0._id: "3"}
  - match: {hits.hits.0._score: 16.0}
  - match: {hits.hits.1._score: 10.0}
  - do: {count: {body: {query: {script_score: {query: {match_all: {}}, script: {source: "doc['sold'].value"}, min_score: 15}}}}}
  - match: {count: 2}
  - do: {explain: {index: books, id: "2", body: {query: {script_score: {query: {match_all: {}}, script: {source: "doc['sold'].value"}}}}}}
  - match: {explanation.value: 30.0}
---
"A script is one function of function_score":
  - do:
      search:
        body:
          query:
            function_score:
              score_mode: sum
              functions:
                - {filter: {exists: {field: price}}, script_score: {script: "doc['price'].value"}, weight: 10}
                - {script_score: {script: "saturation(doc['sold'].value, 10)"}}
  - match: {hits.hits.0._score: 45.5}
  - match: {hits.hits.1._score: 20.75}
---
"Decay functions measure numbers, dates and places":
  - do:
      search:
        body:
          query:
            script_score:
              query: {ids: {values: ["1"]}}
              script:
                source: >
                  decayNumericLinear(params.origin, params.scale, params.offset, params.decay, doc['sold'].value)
                  + 10 * decayDateGauss(params.day, params.days, params.none, params.decay, doc['published'].value)
                  + 100 * decayGeoExp(params.place, params.far, params.near, params.decay, doc['shop'].value)
                params: {origin: 20, scale: 20, offset: 0, decay: 0.5, day: "1901-10-11T00:00:00Z", days: 10d, none: "0", place: "48,2", far: 1km, near: 1km}
  - match: {hits.hits.0._score: 105.75}
---
"A script sees only the documents that the clauses beside it match":
  - do:
      search:
        body:
          query: {bool: {filter: [{script: {script: "doc['price'].value > 3"}}, {exists: {field: price}}]}}
  - match: {hits.total.value: 1}
  - match: {hits.hits.0._id: "1"}
  - do:
      search:
        body:
          query: {bool: {filter: {exists: {field: price}}, should: {script: {script: "doc['price'].value < 3", boost: 2}}}}
  - match: {hits.hits.0._id: "2"}
  - match: {hits.hits.0._score: 2.0}
  - do: {count: {body: {query: {bool: {must_not: {script: {script: "doc['tags'].size() > 1"}}}}}}}
  - match: {count: 2}
---
"A script in a nested query sees one object":
  - do:
      search:
        body:
          query:
            nested:
              path: reviews
              query: {script: {script: "doc['reviews.stars'].value % 2 == 0"}}
              inner_hits: {script_fields: {twice: {script: "doc['reviews.stars'].value * 2"}}}
  - match: {hits.total.value: 1}
  - match: {hits.hits.0.inner_hits.reviews.hits.hits.0.fields.twice: [4]}
---
"Hits are sorted by a script, and paged":
  - do: {search: {body: {sort: {_script: {type: number, order: desc, script: "doc['sold'].value % 25"}}}}}
  - match: {hits.hits.0.sort: [20.0]}
  - match: {hits.hits.1._id: "1"}
  - match: {hits.hits.2._id: "2"}
  - do: {search: {body: {search_after: [10], sort: {_script: {type: number, order: desc, script: "doc['sold'].value % 25"}}}}}
  - length: {hits.hits: 1}
  - do: {search: {body: {sort: {_script: {type: string, script: "doc['author'].value.toLowerCase()"}}}}}
  - match: {hits.hits.0.sort: [austen]}
  - match: {hits.hits.1.sort: [kipling]}
  - do: {search: {body: {search_after: [b], sort: {_script: {type: string, script: "doc['author'].value.toLowerCase()"}}}}}
  - length: {hits.hits: 2}
  - do:
      search:
        body:
          query: {constant_score: {filter: {exists: {field: price}}, boost: 2}}
          track_scores: true
          sort: {_script: {type: number, script: "_score * doc['price'].value"}}
  - match: {hits.hits.0.sort: [4.0]}
  - match: {hits.hits.1.sort: [9.0]}
---
"Script fields read columns and the source":
  - do:
      search:
        body:
          query: {ids: {values: ["1"]}}
          script_fields:
            income: {script: "doc['sold'].value * doc['price'].value"}
            tags: {script: "doc['tags']"}
            stars: {script: "params._source.reviews.stream().map(r -> r.stars).collect(Collectors.toList())"}
            day: {script: "doc['published'].value.plusDays(1)"}
            about: {script: "['year': doc['published'].value.year, 'has': doc.containsKey('nothing')]"}
            km: {script: "Math.round(doc['shop'].arcDistance(49, 2) / 1000)"}
            broken: {script: "doc['nothing'].value", ignore_failure: true}
  - is_false: hits.hits.0._source
  - match:
      hits.hits.0.fields:
        income: [45.0]
        tags: [india, spy]
        stars: [2, 5]
        day: ["1901-10-02T00:00:00.000Z"]
        about: [{year: 1901, has: false}]
        km: [111]
---
"terms_set asks each document how many terms it needs":
  - do: {count: {body: {query: {terms_set: {tags: {terms: [spy, love], minimum_should_match_field: wanted}}}}}}
  - match: {count: 1}
  - do:
      count:
        body:
          query: {terms_set: {tags: {terms: [spy, india], minimum_should_match_script: {source: "params.num_terms"}}}}
  - match: {count: 1}
---
"Aggregations take their values from a script":
  - do:
      search:
        body:
          size: 0
          aggs:
            priced:
              filter: {exists: {field: price}}
              aggs: {income: {sum: {script: "doc['sold'].value * doc['price'].value"}}}
            halves: {max: {field: sold, script: "_value / 4"}}
            sizes: {terms: {script: "doc['sold'].value > 15 ? 'many' : 'few'"}}
            tags: {terms: {field: tags, script: "_value.toUpperCase()"}}
            steps: {histogram: {script: "doc['sold'].value * 2", interval: 50}}
            initials: {cardinality: {script: "doc['tags'].size()"}}
  - match: {aggregations.priced.income.value: 105.0}
  - match: {aggregations.halves.value: 7.5}
  - match: {aggregations.sizes.buckets: [{key: many, doc_count: 2}, {key: few, doc_count: 1}]}
  - match: {aggregations.tags.buckets.0: {key: SPY, doc_count: 2}}
  - match: {aggregations.steps.buckets: [{key: 0.0, doc_count: 2}, {key: 50.0, doc_count: 1}]}
  - match: {aggregations.initials.value: 2}
---
"A stored script scores":
  - do: {raw: {method: PUT, path: /_scripts/sold, body: {script: {lang: painless, source: "doc['sold'].value * params.by"}}}}
  - do: {search: {body: {query: {script_score: {query: {match_all: {}}, script: {id: sold, params: {by: 2}}}}}}}
  - match: {hits.max_score: 60.0}
  - do: {raw: {method: DELETE, path: /_scripts/sold}}
  - do: {catch: '/unable to find script \[sold\]/', search: {body: {query: {script: {script: {id: sold}}}}}}
---
"A script that fails says why":
  - do: {catch: bad_request, search: {body: {query: {script: {script: "doc['nothing'].value > 1"}}}}}
  - match: {error.root_cause.0.type: script_exception}
  - match: {error.failed_shards.0.reason.caused_by.reason: '/No.field.found.for.\[nothing\]/'}
  - do: {catch: /compile error/, search: {body: {sort: {_script: {type: number, script: "1 +"}}}}}
  - do: {catch: /Text fields are not optimised/, search: {body: {script_fields: {a: {script: "doc['title'].value"}}}}}
  - do: {catch: /non-negative score/, search: {body: {query: {script_score: {query: {match_all: {}}, script: {source: "-doc['sold'].value"}}}}}}
---
"A script that fails on one document fails the search":
  - flotilla_only: "OpenSearch answers from any other shards"
  - do: {catch: /doesn't have a value/, search: {body: {query: {script: {script: "doc['price'].value > 1"}}}}}
  - do: {catch: /doesn't have a value/, search: {body: {sort: {_script: {type: number, script: "doc['price'].value"}}}}}
  - do: {catch: /doesn't have a value/, search: {body: {sort: {_script: {type: string, script: "'' + doc['price'].value"}}}}}
  - do: {catch: /doesn't have a value/, search: {body: {size: 0, aggs: {a: {sum: {script: "doc['price'].value"}}}}}}
  - do: {catch: /doesn't have a value/, search: {body: {size: 0, aggs: {a: {terms: {script: "doc['price'].value"}}}}}}
---
"A script under must_not sees only the documents that the rest match":
  - flotilla_only: "OpenSearch tries it first"
  - do:
      search:
        body:
          query: {bool: {must: {match: {title: emma kim}}, filter: {exists: {field: price}}, must_not: {script: {script: "doc['price'].value > 3"}}}}
  - match: {hits.total.value: 1}
  - match: {hits.hits.0._id: "2"}
