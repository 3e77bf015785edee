setup:
  - do:
      indices.create:
        index: notes
        body: {mappings: {properties: {text: {type: text}, topic: {type: keyword}, stars: {type: long}}}}
  - do:
      bulk:
        index: notes
        refresh: true
        body:
          - {index: {_id: "1"}}
          - {text: wind and solar power, topic: energy, stars: 1}
          - {index: {_id: "2"}}
          - {text: solar solar panels, topic: energy, stars: 5}
          - {index: {_id: "3"}}
          - {text: the solar system, topic: space, stars: 3}
          - {index: {_id: "4"}}
          - {text: power lines, stars: 2}

---
"Hits are counted as far as was asked":
  - do: {search: {index: notes, body: {track_total_hits: 3}}}
  - match: {hits.total: {value: 3, relation: gte}}
  - do: {search: {index: notes, body: {track_total_hits: 4}}}
  - match: {hits.total: {value: 4, relation: eq}}
  - do: {search: {index: notes, track_total_hits: false}}
  - is_false: hits.total
  - length: {hits.hits: 4}
  - do: {count: {index: notes, q: "text:solar"}}
  - match: {count: 3}

---
"A page past the last hit is empty, and one past the window is refused":
  - do: {search: {index: notes, from: 9}}
  - length: {hits.hits: 0}
  - match: {hits.total.value: 4}
  - do:
      catch: /Result window is too large, from \+ size must be less than or equal to. \[10000\]/
      search: {index: notes, from: 9999, size: 2}

---
"A post_filter and min_score narrow the hits and their count":
  - do:
      search:
        index: notes
        body: {query: {match: {text: solar}}, post_filter: {term: {topic: energy}}}
  - match: {hits.total.value: 2}
  - match: {hits.hits.0._id: "2"}
  - do:
      search:
        index: notes
        body:
          min_score: 2
          query:
            bool:
              should:
                - {constant_score: {filter: {match: {text: solar}}}}
                - {constant_score: {filter: {match: {text: power}}}}
  - match: {hits.total.value: 1}
  - match: {hits.hits.0._id: "1"}

---
"A hit names the parts of the query that match it":
  - do:
      search:
        index: notes
        body:
          sort: [stars]
          query:
            bool:
              should:
                - {match: {text: {query: wind, _name: windy}}}
                - {range: {stars: {gte: 5, _name: liked}}}
  - match: {hits.hits.0.matched_queries: [windy]}
  - match: {hits.hits.1.matched_queries: [liked]}

---
"terminate_after says whether it held anything back":
  - do: {search: {index: notes, terminate_after: 2}}
  - match: {terminated_early: true}
  - match: {hits.total.value: 2}
  - do: {search: {index: notes, terminate_after: 4}}
  - match: {terminated_early: false}

---
"Documents without the field collapse into one group":
  - do:
      search:
        index: notes
        body:
          sort: [{stars: desc}]
          collapse: {field: topic, inner_hits: {name: least, size: 1, sort: [stars]}}
  - match: {hits.total.value: 4}
  - length: {hits.hits: 3}
  - match: {hits.hits.0.fields.topic: [energy]}
  - match: {hits.hits.0.inner_hits.least.hits.total.value: 2}
  - match: {hits.hits.0.inner_hits.least.hits.hits.0._id: "1"}
  - match: {hits.hits.2._id: "4"}
  - match: {hits.hits.2.inner_hits.least.hits.total.value: 1}

---
"Rescoring reorders the window and only weights the rest":
  - do:
      search:
        index: notes
        body:
          rescore:
            window_size: 3
            query:
              rescore_query: {constant_score: {filter: {range: {stars: {gte: 2, lte: 3}}}, boost: 3}}
              query_weight: 2
              score_mode: multiply
  - match: {hits.max_score: 6}
  - match: {hits.hits.0._id: "3"}
  - match: {hits.hits.3._id: "4"}
  - match: {hits.hits.3._score: 2}

---
"An index can be boosted over another":
  - do: {index: {index: drafts, id: "1", refresh: true, body: {text: draft}}}
  - do: {search: {index: "notes,drafts", body: {indices_boost: [{"no*": 3}]}}}
  - match: {hits.hits.0._score: 3}
  - match: {hits.hits.4._index: drafts}

---
"Routing and preference choose the shards":
  - do: {indices.create: {index: mail, body: {settings: {number_of_shards: 4}}}}
  - do: {index: {index: mail, id: "1", routing: ann, refresh: true, body: {text: hello}}}
  - do: {search: {index: mail, routing: ann, q: "text:hello"}}
  - match: {_shards.total: 1}
  - match: {hits.hits.0._routing: ann}
  - do: {search: {index: mail, preference: "_shards:0,1|_local"}}
  - match: {_shards.total: 2}
  - do:
      catch: bad_request
      search: {index: mail, preference: _quickest}

---
"One search of many fails alone":
  - do:
      msearch:
        index: notes
        body:
          - {}
          - {size: 0}
          - {index: absent}
          - {}
          - {index: [absent, notes], ignore_unavailable: true}
          - {query: {term: {topic: space}}}
  - match: {responses.0.hits.total.value: 4}
  - match: {responses.1.status: 404}
  - match: {responses.2.status: 200}
  - match: {responses.2.hits.hits.0._id: "3"}

---
"The name of an index may hold date math":
  - do: {index: {index: "<notes-{2024.03.22||-1M/M}>", id: "1", refresh: true, body: {text: old}}}
  - do: {search: {index: "<notes-{2024-02-10{yyyy-MM-dd}}>,notes-2024.02.01", ignore_unavailable: true}}
  - match: {hits.hits.0._index: notes-2024.02.01}
  - do:
      catch: /no such index \[notes-\d{4}-\d\d\]/
      search: {index: "<notes-{now{yyyy-MM}}>"}
