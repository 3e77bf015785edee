setup:
  - do:
      indices.create:
        index: shops
        body:
          settings: {number_of_shards: 3}
          mappings:
            properties:
              code: {type: keyword}
              name: {type: text}
              tags: {type: keyword}
              stock: {type: integer}
              prices: {type: float}
              opened: {type: date}
              address: {type: ip}
              place: {type: geo_point}
              offers:
                type: nested
                properties: {colour: {type: keyword}, price: {type: long}}
  - do:
      bulk:
        index: shops
        refresh: true
        body:
          - {index: {_id: "2"}}
          - code: a
            name: corner shop
            tags: [m, z]
            stock: [1, 8]
            prices: [0.1, 0.2]
            opened: "2020-01-02"
            address: 10.0.0.10
            place: {lat: 0, lon: 2}
            offers: [{colour: red, price: 9}, {colour: blue, price: 1}]
          - {index: {_id: "10"}}
          - code: b
            name: shop
            tags: [n]
            stock: [3, 4]
            prices: 0.25
            opened: "2019-05-06"
            address: 10.0.0.9
            place: [{lat: 0, lon: 1}, {lat: 0, lon: 5}]
            offers: [{colour: red, price: 5}]
          - {index: {_id: "3"}}
          - {code: c, name: market}

---
"Several values sort by their least when ascending, and their greatest when descending":
  - do: {search: {index: shops, body: {sort: [stock]}}}
  - match: {hits.hits.0.sort: [1]}
  - match: {hits.hits.1.sort: [3]}
  - match: {hits.hits.2.sort: [2147483647]}
  - match: {hits.hits.0._score: null}
  - match: {hits.max_score: null}
  - do: {search: {index: shops, sort: "tags:desc"}}
  - match: {hits.hits.0.sort: [z]}
  - match: {hits.hits.1.sort: [n]}
  - match: {hits.hits.2.sort: [null]}

---
"A mode makes one value of several":
  - do:
      search:
        index: shops
        body: {sort: [{stock: {mode: avg}}, {stock: {mode: sum}}, {prices: {mode: sum}}]}
  - match: {hits.hits.0.sort: [4, 7, 0.25]}
  - match: {hits.hits.1.sort: [5, 9, 0.3]}
  - match: {hits.hits.2.sort: [2147483647, 2147483647, Infinity]}
  - do:
      catch: /we only support AVG, MEDIAN and SUM on number based fields/
      search: {index: shops, body: {sort: [{tags: {mode: sum}}]}}

---
"A missing value goes first, last, or where it is told to":
  - do: {search: {index: shops, body: {sort: [{stock: {missing: _first, order: desc}}]}}}
  - match: {hits.hits.0._id: "3"}
  - do: {search: {index: shops, body: {sort: [{stock: {missing: 2}}]}}}
  - match: {hits.hits.1._id: "3"}
  - match: {hits.hits.1.sort: [2]}
  - do: {search: {index: shops, body: {sort: [{tags: {missing: mm}}]}}}
  - match: {hits.hits.1.sort: [mm]}

---
"A field without a mapping needs an unmapped_type":
  - do:
      catch: /No mapping found for \[rank\] in order to sort on/
      search: {index: shops, body: {sort: [rank]}}
  - do: {search: {index: shops, body: {sort: [{rank: {unmapped_type: long}}, code]}}}
  - match: {hits.hits.0.sort: [9223372036854775807, a]}

---
"An index that cannot be sorted fails alone, and the answer says so":
  - do: {index: {index: stalls, id: "1", refresh: true, body: {name: stall}}}
  - do: {search: {index: "shops,stalls", body: {sort: [code]}}}
  - length: {hits.hits: 3}
  - match: {_shards.total: 4}
  - match: {_shards.failed: 1}
  - match: {_shards.failures.0.index: stalls}
  - match: {_shards.failures.0.reason.type: query_shard_exception}

---
"Addresses, dates and ids sort as what they are, and page with search_after":
  - do: {search: {index: shops, body: {sort: [address], search_after: [10.0.0.9], size: 1}}}
  - match: {hits.hits.0.sort: [10.0.0.10]}
  - do: {search: {index: shops, body: {sort: [opened], search_after: ["2019-05-06"], size: 1}}}
  - match: {hits.hits.0.sort: [1577923200000]}
  - match: {hits.total.value: 3}
  - do: {search: {index: shops, body: {sort: [_id], search_after: ["1"]}}}
  - match: {hits.hits.0._id: "10"}
  - match: {hits.hits.1._id: "2"}
  - do: {search: {index: shops, body: {sort: [prices], search_after: [0.1], size: 1}}}
  - match: {hits.hits.0.sort: [0.25]}

---
"A search_after that does not fit the sort is refused":
  - do:
      catch: /search_after has 2 value\(s\) but sort has 1/
      search: {index: shops, body: {sort: [stock], search_after: [1, 2]}}
  - do:
      catch: /Failed to parse search_after value for field \[stock\]/
      search: {index: shops, body: {sort: [stock], search_after: [many]}}

---
"Distance is to the nearest point, in the unit that was asked for":
  - do:
      search: {index: shops, body: {sort: [{_geo_distance: {place: [0, 0], unit: km}}]}}
  - match: {hits.hits.0._id: "10"}
  - gt: {hits.hits.0.sort.0: 111.19}
  - lt: {hits.hits.0.sort.0: 111.2}
  - match: {hits.hits.2.sort: [Infinity]}
  - do:
      search: {index: shops, body: {sort: [{_geo_distance: {place: "0,0", mode: max}}]}}
  - match: {hits.hits.0._id: "2"}

---
"Nested objects give their values if they pass the filter":
  - do: {search: {index: shops, body: {sort: [{offers.price: {nested: {path: offers}}}]}}}
  - match: {hits.hits.0.sort: [1]}
  - do:
      search:
        index: shops
        body: {sort: [{offers.price: {nested: {path: offers, filter: {term: {offers.colour: red}}}}}]}
  - match: {hits.hits.0.sort: [5]}
  - match: {hits.hits.1.sort: [9]}
  - match: {hits.total.value: 3}

---
"Scores are tracked on request":
  - do:
      search:
        index: shops
        body:
          query:
            bool:
              should:
                - {constant_score: {filter: {term: {code: a}}, boost: 2}}
                - {constant_score: {filter: {term: {code: b}}, boost: 5}}
          sort: [code]
          size: 1
          track_scores: true
  - match: {hits.hits.0._score: 2}
  - match: {hits.max_score: 5}

---
"A point beyond the pole is refused, unless it is to be coerced":
  - do:
      catch: /illegal latitude value/
      search: {index: shops, body: {sort: [{_geo_distance: {place: {lat: 95, lon: 0}}}]}}
  - do:
      search:
        index: shops
        body: {sort: [{_geo_distance: {place: {lat: 180, lon: 182}, validation_method: coerce}}]}
  - match: {hits.hits.0._id: "2"}
  - lt: {hits.hits.0.sort.0: 1}

---
"A missing value takes the type of its field":
  - do: {search: {index: shops, body: {sort: [{stock: {missing: 2.5}}]}}}
  - match: {hits.hits.1.sort: [2]}
