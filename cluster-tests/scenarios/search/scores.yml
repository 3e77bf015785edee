"Several indices score as one":
  - do:
      bulk:
        refresh: true
        body:
          - {index: {_index: rare, _id: "1"}}
          - {other: first, text: owl}
          - {index: {_index: rare, _id: "2"}}
          - {text: crow}
          - {index: {_index: common, _id: "3"}}
          - {text: owl}
          - {index: {_index: common, _id: "4"}}
          - {text: owl}
  - do: {search: {index: "rare,common", q: "text:owl", search_type: dfs_query_then_fetch}}
  - set: {hits.hits.0._score: best}
  - match: {hits.hits.2._score: $best}

---
"A deleted document leaves no trace in scores or in the terms that a fuzzy query finds":
  - flotilla_only: "OpenSearch counts deleted documents until they are merged away"
  - do:
      bulk:
        index: birds
        refresh: true
        body:
          - {index: {_id: "1"}}
          - {text: owls}
          - {index: {_id: "2"}}
          - {text: owl owl owls}
  - do: {delete: {index: birds, id: "2", refresh: true}}
  - do: {search: {index: birds, q: "text:owls"}}
  - match: {hits.max_score: 0.2876821}
  - do: {count: {index: birds, body: {query: {fuzzy: {text: {value: owl, max_expansions: 1}}}}}}
  - match: {count: 1}

---
"A phrase counts once for each token that can start it":
  - do:
      indices.create:
        index: fleet
        body:
          settings:
            analysis:
              filter: {boats: {type: synonym, synonyms: ["ship => ship, boat"]}}
              analyzer: {default: {tokenizer: standard, filter: [boats]}}
  - do:
      bulk:
        index: fleet
        refresh: true
        body:
          - {index: {_id: "1"}}
          - {text: boat mast}
          - {index: {_id: "2"}}
          - {text: ship mast}
  - do: {search: {index: fleet, body: {query: {match_phrase: {text: ship mast}}}}}
  - match: {hits.total.value: 2}
  - match: {hits.hits.0._id: "2"}

---
"A boost of zero outweighs boosts whose product overflows":
  - do: {index: {index: winds, id: "1", refresh: true, body: {text: gale}}}
  - do:
      search:
        index: winds
        body:
          query:
            bool:
              boost: 0
              must: {bool: {boost: 1.0e+38, must: {term: {text: {value: gale, boost: 1.0e+38}}}}}
  - match: {hits.hits.0._score: 0.0}
