# The hits and scores are OpenSearch's.
setup:
  - do:
      indices.create:
        index: shops
        body:
          settings: {number_of_shards: 1, similarity: {default: {type: LegacyBM25}}}
          mappings:
            properties:
              name: {type: text}
              likes: {type: long}
              opened: {type: date}
              place: {type: geo_point}
              reviews:
                type: nested
                properties:
                  text: {type: text}
                  stars: {type: long}
                  replies: {type: nested, properties: {by: {type: keyword, use_similarity: true}}}
  - do:
      bulk:
        index: shops
        refresh: true
        body:
          - {index: {_id: "1"}}
          - name: corner cafe
            likes: 10
            opened: "2020-01-01"
            place: "48.86,2.35"
            reviews: [{text: good coffee, stars: 5, replies: [{by: owner}]}, {text: slow, stars: 2}]
          - {index: {_id: "2"}}
          - name: station cafe and bar
            likes: [200, 90]
            opened: "2024-01-01"
            place: "48.80,2.13"
            reviews:
              - {text: good, stars: 2}
              - {text: bad coffee but good tea, stars: 5, replies: [{by: guest}, {by: owner}]}
          - {index: {_id: "3"}}
          - {name: island bar, place: "-16.8,179.9"}

---
"A field's value raises the score":
  - do:
      search:
        body:
          query:
            function_score:
              query: {match: {name: cafe}}
              field_value_factor: {field: likes, modifier: log1p}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "1"}}
  - close_to: {hits.max_score: {value: 0.7644, error: 0.0001}}
  - do:
      search:
        body:
          query:
            function_score:
              field_value_factor: {field: likes, missing: 50}
              boost_mode: sum
              max_boost: 60
              boost: 2
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "3", hits.hits.2._id: "1"}}
  - close_to: {hits.max_score: {value: 62.0, error: 0.0001}}
  - do:
      search:
        body:
          query: {function_score: {field_value_factor: {field: likes, missing: 1}, min_score: 10}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "1"}}
  - close_to: {hits.max_score: {value: 90.0, error: 0.0001}}

---
"Weights apply where their filters match":
  - do:
      search:
        body:
          query:
            function_score:
              functions:
                - {filter: {match: {name: bar}}, weight: 3}
                - {filter: {match: {name: cafe}}, weight: 2}
              score_mode: multiply
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "3", hits.hits.2._id: "1"}}
  - close_to: {hits.max_score: {value: 6.0, error: 0.0001}}
  - do:
      search:
        body:
          query:
            function_score:
              functions:
                - {filter: {match: {name: bar}}, weight: 3}
                - {filter: {match: {name: cafe}}, weight: 2}
              score_mode: sum
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "3", hits.hits.2._id: "1"}}
  - close_to: {hits.max_score: {value: 5.0, error: 0.0001}}
  - do:
      search:
        body:
          query:
            function_score:
              functions:
                - {filter: {match: {name: bar}}, weight: 3}
                - {filter: {match: {name: cafe}}, weight: 2}
              score_mode: first
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "3", hits.hits.2._id: "1"}}
  - close_to: {hits.max_score: {value: 3.0, error: 0.0001}}

---
"A score decays with the distance from a number, date or point":
  - do:
      search:
        body:
          query: {function_score: {linear: {likes: {origin: 0, scale: 100}, multi_value_mode: max}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "3", hits.hits.1._id: "1", hits.hits.2._id: "2"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - do:
      search:
        body:
          query:
            function_score: {exp: {opened: {origin: "2024-06-01", scale: "365d", offset: "30d"}}}
  - length: {hits.hits: 3}
  - {match: {hits.hits.0._id: "3", hits.hits.1._id: "2", hits.hits.2._id: "1"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - do:
      search:
        body:
          query:
            function_score:
              query: {match: {name: cafe}}
              gauss: {place: {origin: "48.80,2.10", scale: "10km"}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "1"}}
  - close_to: {hits.max_score: {value: 0.37735, error: 0.0001}}

---
"Points are found in a circle or a box, also across the date line":
  - {do: {search: {body: {query: {geo_distance: {distance: "10km", place: [2.3, 48.85]}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "1"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - do:
      search:
        body: {query: {geo_bounding_box: {place: {top_left: "49,2", bottom_right: "48.8,2.35"}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "1"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}
  - {do: {search: {body: {query: {geo_bounding_box: {place: {wkt: "BBOX (170, -170, 0, -20)"}}}}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "3"}}
  - close_to: {hits.max_score: {value: 1.0, error: 0.0001}}

---
"A seed gives the same random order each time":
  - do: {search: {body: {query: {function_score: {random_score: {seed: 7, field: _seq_no}}}}}}
  - set: {hits.hits: first}
  - lt: {hits.max_score: 1}
  - do: {search: {body: {query: {function_score: {random_score: {seed: 7, field: _seq_no}}}}}}
  - match: {hits.hits: $first}

---
"A hit without the function's field is refused, but a document that is filtered out is not":
  - do:
      catch: /Missing value for field \[likes\]/
      search: {body: {query: {function_score: {field_value_factor: {field: likes}}}}}
  - do:
      search:
        body:
          query:
            bool:
              must: {function_score: {query: {match: {name: bar}}, field_value_factor: {field: likes}}}
              filter: {exists: {field: likes}}
  - match: {hits.total.value: 1}
