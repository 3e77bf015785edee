"Numbers are coerced, unless the mapping forbids it":
  - do:
      indices.create:
        index: notes
        body:
          mappings:
            properties:
              loose: {type: integer}
              exact: {type: integer, coerce: false}
              small: {type: byte}
  - do: {index: {index: notes, id: "1", refresh: true, body: {loose: "7.9"}}}
  - do: {search: {index: notes, body: {query: {term: {loose: 7}}}}}
  - match: {hits.hits.0._source: {loose: "7.9"}}
  - do: {catch: bad_request, index: {index: notes, body: {exact: "7"}}}
  - do: {catch: bad_request, index: {index: notes, body: {exact: 7.9}}}
  - do:
      catch: /Value \[128\] is out of range for a byte/
      index: {index: notes, body: {small: 128}}
  - match: {error.type: mapper_parsing_exception}
---
"Large integers keep every digit":
  - do:
      indices.create:
        index: notes
        body: {mappings: {properties: {signed: {type: long}, unsigned: {type: unsigned_long}}}}
  - do:
      bulk:
        index: notes
        refresh: true
        body:
          - {index: {_id: lower}}
          - {signed: 9007199254740992, unsigned: "18446744073709551614"}
          - {index: {_id: higher}}
          - {signed: 9007199254740993, unsigned: "18446744073709551615"}
  - do: {count: {index: notes, body: {query: {range: {signed: {gt: 9007199254740992}}}}}}
  - match: {count: 1}
  - do: {search: {index: notes, body: {query: {term: {unsigned: "18446744073709551614"}}}}}
  - match: {hits.total.value: 1}
  - match: {hits.hits.0._id: lower}
---
"A date is read by its format, and a partial bound covers its whole day":
  - do:
      indices.create:
        index: notes
        body: {mappings: {properties: {at: {type: date, format: "dd/MM/yyyy HH:mm||epoch_second"}}}}
  - do:
      bulk:
        index: notes
        refresh: true
        body:
          - {index: {_id: late}}
          - {at: "29/02/2024 23:30"}
          - {index: {_id: next}}
          - {at: 1709294400}
  - do:
      search:
        index: notes
        body: {query: {range: {at: {lte: "2024-02-29", format: strict_date}}}}
  - match: {hits.total.value: 1}
  - match: {hits.hits.0._id: late}
  - do:
      count:
        index: notes
        body:
          query:
            range: {at: {gte: "2024-02-15||+1M/M", format: strict_date, time_zone: Europe/Paris}}
  - match: {count: 2}
  - do:
      catch: /failed to parse field \[at\] of type \[date\]/
      index: {index: notes, body: {at: "30/02/2024 10:00"}}
---
"An address is found by its network":
  - do: {indices.create: {index: notes, body: {mappings: {properties: {from: {type: ip}}}}}}
  - do:
      bulk:
        index: notes
        refresh: true
        body: [{index: {}}, {from: 10.1.2.3}, {index: {}}, {from: 10.2.0.1}, {index: {}}, {from: "::1"}]
  - do: {count: {index: notes, body: {query: {term: {from: 10.1.0.0/16}}}}}
  - match: {count: 1}
  - do: {count: {index: notes, body: {query: {range: {from: {gt: "::1"}}}}}}
  - match: {count: 2}
---
"Nulls, long strings and malformed values follow their field's parameters":
  - do:
      indices.create:
        index: notes
        body:
          mappings:
            properties:
              code: {type: keyword, null_value: none, ignore_above: 4}
              pages: {type: long, ignore_malformed: true}
  - do:
      bulk:
        index: notes
        refresh: true
        body:
          - {index: {_id: "null"}}
          - {code: null, pages: 1}
          - {index: {_id: odd}}
          - {code: longer, pages: many}
  - is_false: errors
  - do: {search: {index: notes, body: {query: {term: {code: none}}}}}
  - match: {hits.hits.0._id: "null"}
  - do: {count: {index: notes, body: {query: {exists: {field: code}}}}}
  - match: {count: 1}
  - do: {search: {index: notes, body: {query: {term: {_ignored: pages}}}}}
  - match: {hits.hits.0._ignored: [pages]}
  - match: {hits.hits.0._source: {code: longer, pages: many}}
---
"Copies and aliases are searched, and leave the source alone":
  - do:
      indices.create:
        index: notes
        body:
          mappings:
            properties:
              first: {type: keyword, copy_to: name}
              last: {type: keyword, copy_to: name}
              name: {type: text, copy_to: further}
              further: {type: text}
              surname: {type: alias, path: last}
  - do: {index: {index: notes, id: "1", refresh: true, body: {first: Ada, last: King}}}
  - do: {search: {index: notes, body: {query: {match: {name: {query: ada king, operator: and}}}}}}
  - match: {hits.hits.0._source: {first: Ada, last: King}}
  - do: {count: {index: notes, body: {query: {exists: {field: further}}}}}
  - match: {count: 0}
  - do: {count: {index: notes, body: {query: {term: {surname: King}}}}}
  - match: {count: 1}
  - do:
      catch: /Cannot write to a field alias \[surname\]/
      index: {index: notes, body: {surname: King}}
---
"What the mapping leaves out of the source is searched and never shown":
  - do: {indices.create: {index: notes, body: {mappings: {_source: {excludes: [secret]}}}}}
  - do: {index: {index: notes, id: "1", refresh: true, body: {title: Tides, secret: moon}}}
  - do: {search: {index: notes, body: {query: {match: {secret: moon}}, fields: [secret]}}}
  - match: {hits.hits.0._source: {title: Tides}}
  - is_false: hits.hits.0.fields
  - do: {get: {index: notes, id: "1", _source_includes: "*"}}
  - match: {_source: {title: Tides}}
---
"A mapping can require routing":
  - do: {indices.create: {index: notes, body: {mappings: {_routing: {required: true}}}}}
  - do: {catch: /routing_missing_exception/, index: {index: notes, id: "1", body: {}}}
  - do: {index: {index: notes, id: "1", routing: north, refresh: true, body: {}}}
  - do: {count: {index: notes, body: {query: {term: {_routing: north}}}}}
  - match: {count: 1}
---
"A token count is a number, with or without the words that were removed":
  - do:
      indices.create:
        index: notes
        body:
          mappings:
            properties:
              title:
                type: text
                fields:
                  places: {type: token_count, analyzer: english}
                  words: {type: token_count, analyzer: english, enable_position_increments: false}
  - do: {index: {index: notes, refresh: true, body: {title: The end of it}}}
  - do:
      search:
        index: notes
        body: {query: {range: {title.places: {gt: 3}}}, fields: [title.places, title.words]}
  - match: {hits.hits.0.fields: {title.places: [4], title.words: [1]}}
---
"A stored binary exists, though it has no doc values":
  - do:
      indices.create:
        index: notes
        body: {mappings: {properties: {cover: {type: binary, store: true}}}}
  - do: {index: {index: notes, refresh: true, body: {cover: YWI=}}}
  - do: {search: {index: notes, body: {query: {exists: {field: cover}}, stored_fields: [cover]}}}
  - match: {hits.hits.0.fields.cover: [YWI=]}
