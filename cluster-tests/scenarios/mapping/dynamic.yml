"Each kind of JSON value gets its own type":
  - do:
      index:
        index: notes
        id: "1"
        body:
          title: Tides
          pages: 12
          weight: 1.5
          draft: true
          added: "2024-02-29T10:00:00Z"
          year: "2024"
          nothing: null
          none: []
          empty: {}
          author.address: {floor: [null, 3]}
  - do: {indices.get_mapping: {index: notes}}
  - match:
      notes.mappings.properties:
        title: {type: text, fields: {keyword: {type: keyword, ignore_above: 256}}}
        pages: {type: long}
        weight: {type: float}
        draft: {type: boolean}
        added: {type: date}
        year: {type: text, fields: {keyword: {type: keyword, ignore_above: 256}}}
        empty: {type: object}
        author: {properties: {address: {properties: {floor: {type: long}}}}}
  - do: {index: {index: notes, body: {seen: "2024/02/29"}}}
  - do: {indices.get_mapping: {index: notes}}
  - match: {notes.mappings.properties.seen.format: "yyyy/MM/dd HH:mm:ss||yyyy/MM/dd||epoch_millis"}
---
"A document that fails adds no field":
  - do: {index: {index: notes, id: "1", body: {pages: 1}}}
  - do:
      catch: /failed to parse field \[pages\] of type \[long\] in document with id '2'/
      index: {index: notes, id: "2", body: {title: Tides, pages: many}}
  - do: {indices.get_mapping: {index: notes}}
  - match: {notes.mappings: {properties: {pages: {type: long}}}}
---
"The first document of a bulk to use a field decides its type":
  - do:
      bulk:
        index: notes
        body:
          - {index: {_id: "1"}}
          - {owner: {name: Ada}}
          - {index: {_id: "2"}}
          - {owner: Ada}
          - {index: {_id: "3"}}
          - {owner.age: 36}
  - match: {items.0.index.status: 201}
  - match: {items.1.index.error.type: mapper_parsing_exception}
  - match: {items.2.index.status: 201}
---
"An object inherits dynamic unless it has its own":
  - do:
      indices.create:
        index: notes
        body:
          mappings:
            dynamic: strict
            properties:
              closed: {type: object}
              open: {type: object, dynamic: true}
              kept: {type: object, dynamic: false}
              raw: {type: object, enabled: false}
  - do:
      catch: /dynamic introduction of \[x\] within \[closed\] is not allowed/
      index: {index: notes, body: {closed: {x: 1}}}
  - match: {error.type: strict_dynamic_mapping_exception}
  - do: {index: {index: notes, id: "1", body: {open: {x: 1}, kept: {x: 1}, raw: [1, {x: 1}]}}}
  - do: {indices.get_field_mapping: {index: notes, fields: "*.x"}}
  - match: {notes.mappings: {open.x: {full_name: open.x, mapping: {x: {type: long}}}}}
  - do: {get: {index: notes, id: "1"}}
  - match: {_source.kept.x: 1}
---
"The first template that fits decides":
  - do:
      indices.create:
        index: notes
        body:
          mappings:
            dynamic_templates:
              - points: {match: "*_at", mapping: {type: geo_point}}
              - counts: {match_pattern: regex, match: 'n\d+', mapping: {type: short}}
              - kept:
                  path_match: "log.*"
                  path_unmatch: "*.secret"
                  mapping: {type: "{dynamic_type}", store: true}
              - strings: {match_mapping_type: string, mapping: {type: keyword}}
  - do:
      index:
        index: notes
        body: {born_at: [2.35, 48.85], n1: "7", n1x: "7", log: {size: 1.5, secret: x}}
  - do: {indices.get_mapping: {index: notes}}
  - match:
      notes.mappings.properties:
        born_at: {type: geo_point}
        n1: {type: short}
        n1x: {type: keyword}
        log: {properties: {size: {type: float, store: true}, secret: {type: keyword}}}
---
"Detection of dates and numbers in strings can be changed":
  - do:
      indices.create:
        index: notes
        body: {mappings: {numeric_detection: true, dynamic_date_formats: [dd.MM.yyyy]}}
  - do: {index: {index: notes, body: {a: "1", b: "1.5", c: "29.02.2024", d: "2024-02-29"}}}
  - do: {indices.get_mapping: {index: notes}}
  - match: {notes.mappings.properties.a.type: long}
  - match: {notes.mappings.properties.b.type: float}
  - match: {notes.mappings.properties.c.format: dd.MM.yyyy}
  - match: {notes.mappings.properties.d.type: text}
---
"A metadata field cannot be written in a document":
  - do:
      catch: /Field \[_id\] is a metadata field/
      index: {index: notes, body: {_id: "1"}}
  - match: {error.type: mapper_parsing_exception}
