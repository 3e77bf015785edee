setup:
  - do:
      indices.create:
        index: bands
        body:
          mappings:
            properties:
              name: {type: completion}
              joined: {type: completion, analyzer: stop, preserve_separators: false}
              gapped: {type: completion, analyzer: stop}
              genre: {type: keyword}
              gig:
                type: completion
                contexts: [{name: genre, type: category, path: genre}, {name: at, type: geo, precision: 4}]
  - do:
      bulk:
        index: bands
        refresh: true
        body: |
          {"index": {"_id": 1}}
          {"name": {"input": ["Nirvana", "Nirvana Unplugged"], "weight": 3}, "joined": "The Foo Fighters"}
          {"index": {"_id": 2}}
          {"name": {"input": ["Nirvana", "Nirvana Live"], "weight": 2}}
          {"index": {"_id": 3}}
          {"name": "Nine Inch Nails"}
          {"index": {"_id": 4}}
          {"genre": "rock", "gig": {"input": "Toronto", "contexts": {"at": {"lat": 43.6, "lon": -79.3}}}}
          {"index": {"_id": 5}}
          {"genre": "rockabilly", "gig": {"input": "Tokyo", "weight": 2, "contexts": {"at": "xn76"}}}

---
"Each document is offered once, by its weight":
  - do:
      search:
        index: bands
        filter_path: suggest.*.options.text,suggest.*.options._id,suggest.*.options._score
        body:
          suggest:
            all: {prefix: NI, completion: {field: name}}
            distinct: {prefix: nir, completion: {field: name, skip_duplicates: true}}
            words: {prefix: "nine in", completion: {field: name}}
            joined: {prefix: foof, completion: {field: joined}}
  - match:
      suggest.all.0.options:
        - {text: Nirvana, _id: "1", _score: 3}
        - {text: Nirvana, _id: "2", _score: 2}
        - {text: Nine Inch Nails, _id: "3", _score: 1}
  - match:
      suggest.distinct.0.options:
        - {text: Nirvana, _id: "1", _score: 3}
        - {text: Nirvana Live, _id: "2", _score: 2}
  - match: {suggest.words.0.options.0._id: "3"}
  - match: {suggest.joined.0.options.0.text: The Foo Fighters}

---
"A fuzzy prefix scores by how much of it was right, and a regex by weight alone":
  - do:
      search:
        index: bands
        body:
          _source: false
          suggest:
            fuzzy: {prefix: nirvna, completion: {field: name, size: 1, fuzzy: {}}}
            short: {prefix: ni, completion: {field: name, size: 1, fuzzy: {}}}
            regex: {regex: "n[a-i]n", completion: {field: name}}
  - match: {suggest.fuzzy.0.options: [{text: Nirvana, _index: bands, _id: "1", _score: 12}]}
  - match: {suggest.short.0.options.0._score: 6}
  - match: {suggest.regex.0.options: [{text: Nine Inch Nails, _index: bands, _id: "3", _score: 1}]}

---
"Contexts filter and boost":
  - do:
      search:
        index: bands
        body:
          suggest:
            text: to
            exact: {completion: {field: gig, contexts: {genre: rock}}}
            boosted:
              completion:
                field: gig
                contexts: {genre: [{context: rock, boost: 5}, {context: rocka, prefix: true}]}
            next_door: {completion: {field: gig, contexts: {at: {lat: 43.75, lon: -79.3}}}}
  - length: {suggest.exact.0.options: 1}
  - match: {suggest.exact.0.options.0.contexts: {genre: [rock]}}
  - match: {suggest.boosted.0.options.0._score: 5}
  - match: {suggest.boosted.0.options.1.text: Tokyo}
  - length: {suggest.next_door.0.options: 1}
  - match: {suggest.next_door.0.options.0.contexts: {at: [dpz8]}}
  - do:
      catch: /Missing mandatory contexts in context query/
      search: {index: bands, body: {suggest: {gig: {prefix: to, completion: {field: gig}}}}}

---
"A removed word leaves a gap that only another one fits":
  - do:
      index: {index: bands, id: "6", refresh: true, body: {gapped: Florence and the Machine}}
  - do:
      index: {index: bands, id: "7", refresh: true, body: {gapped: Florentine}}
  - do:
      search:
        index: bands
        body:
          suggest:
            gap: {prefix: florence or a mach, completion: {field: gapped}}
            no_gap: {prefix: florence mach, completion: {field: gapped}}
            last_gap: {prefix: floren the, completion: {field: gapped}}
  - length: {suggest.gap.0.options: 1}
  - match: {suggest.no_gap.0.options: []}
  - match: {suggest.last_gap.0.options: []}

---
"A deleted document is not offered":
  - do:
      delete: {index: bands, id: "3", refresh: true}
  - do:
      search: {index: bands, body: {suggest: {name: {prefix: nin, completion: {field: name}}}}}
  - match: {suggest.name.0.options: []}

---
"Only a completion field completes":
  - do:
      catch: /Field \[genre\] is not a completion suggest field/
      search: {index: bands, body: {suggest: {name: {prefix: r, completion: {field: genre}}}}}
