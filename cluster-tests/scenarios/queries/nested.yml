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
"Conditions hold for one object, not across objects":
  - do:
      search:
        body:
          query:
            nested:
              path: reviews
              query:
                bool: {must: {match: {reviews.text: slow}}, filter: {term: {reviews.stars: 5}}}
  - length: {hits.hits: 0}
  - do:
      search:
        body:
          query:
            nested:
              path: reviews
              query:
                bool: {must: {match: {reviews.text: tea}}, filter: {term: {reviews.stars: 5}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "2"}}
  - close_to: {hits.max_score: {value: 0.80265, error: 0.0001}}
  - {do: {search: {body: {query: {match: {reviews.text: good}}}}}}
  - length: {hits.hits: 0}
  - do:
      search:
        body:
          query:
            nested:
              path: reviews
              query: {nested: {path: reviews.replies, query: {term: {reviews.replies.by: guest}}}}
  - length: {hits.hits: 1}
  - {match: {hits.hits.0._id: "2"}}
  - close_to: {hits.max_score: {value: 0.98083, error: 0.0001}}

---
"The objects' scores become the document's":
  - do:
      search:
        body:
          query: {nested: {path: reviews, query: {match: {reviews.text: good}}, score_mode: avg}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2"}}
  - close_to: {hits.max_score: {value: 0.37366, error: 0.0001}}
  - do:
      search:
        body:
          query: {nested: {path: reviews, query: {match: {reviews.text: good}}, score_mode: sum}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "2", hits.hits.1._id: "1"}}
  - close_to: {hits.max_score: {value: 0.69936, error: 0.0001}}
  - do:
      search:
        body:
          query: {nested: {path: reviews, query: {match: {reviews.text: good}}, score_mode: min}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2"}}
  - close_to: {hits.max_score: {value: 0.37366, error: 0.0001}}
  - do:
      search:
        body:
          query: {nested: {path: reviews, query: {match: {reviews.text: good}}, score_mode: none}}
  - length: {hits.hits: 2}
  - {match: {hits.hits.0._id: "1", hits.hits.1._id: "2"}}
  - close_to: {hits.max_score: {value: 0.0, error: 0.0001}}

---
"Inner hits show the objects that matched, the best first":
  - do:
      search:
        body:
          query:
            nested:
              path: reviews
              query: {match: {reviews.text: {query: good tea, _name: words}}}
              inner_hits: {size: 1, _source: [reviews.stars]}
  - match: {hits.hits.0._id: "2"}
  - match: {hits.hits.0.inner_hits.reviews.hits.total.value: 2}
  - length: {hits.hits.0.inner_hits.reviews.hits.hits: 1}
  - match: {hits.hits.0.inner_hits.reviews.hits.hits.0._nested: {field: reviews, offset: 1}}
  - match: {hits.hits.0.inner_hits.reviews.hits.hits.0._source: {stars: 5}}
  - match: {hits.hits.0.inner_hits.reviews.hits.hits.0.matched_queries: [words]}

---
"Inner hits can be sorted, named and two levels down":
  - do:
      search:
        body:
          query:
            nested:
              path: reviews.replies
              query: {match_all: {}}
              inner_hits: {name: replies, sort: [{reviews.replies.by: desc}]}
  - match: {hits.hits.1.inner_hits.replies.hits.hits.0._source: {by: owner}}
  - match: {hits.hits.1.inner_hits.replies.hits.hits.0.sort: [owner]}
  - match:
      hits.hits.1.inner_hits.replies.hits.hits.0._nested:
        {field: reviews, offset: 1, _nested: {field: replies, offset: 1}}

---
"A path that is not nested is refused, unless it is unmapped and that is allowed":
  - do:
      catch: /failed to find nested object under path \[rooms\]/
      search: {body: {query: {nested: {path: rooms, query: {match_all: {}}}}}}
  - do:
      search: {body: {query: {nested: {path: rooms, query: {match_all: {}}, ignore_unmapped: true}}}}
  - match: {hits.total.value: 0}
