setup:
  - do:
      indices.create:
        index: notes
        body:
          mappings:
            properties:
              title: {type: text, store: true, fields: {raw: {type: keyword}}}
              tags: {type: keyword, normalizer: lowercase, null_value: none, store: true}
              pages: {type: integer, store: true}
              length: {type: alias, path: pages}
              weight: {type: float}
              added: {type: date, format: yyyy/MM/dd}
              from: {type: ip}
              draft: {type: boolean}
              place: {type: geo_point}
  - do:
      index:
        index: notes
        id: "1"
        refresh: true
        body:
          title: Tides
          tags: [Sea, null, Moon, sea]
          pages: ["12.5", 3, 3]
          weight: 1.1
          added: 2024/02/29
          from: "::ffff:10.0.0.1"
          draft: "false"
          place: "45,-90"
          author: [{age: 36}, {age: 7}]
---
"Fields are shown as they were indexed, in the order of the source":
  - do: {search: {index: notes, body: {_source: false, fields: ["*"]}}}
  - match:
      hits.hits.0.fields:
        title: [Tides]
        title.raw: [Tides]
        tags: [sea, none, moon, sea]
        pages: [12, 3, 3]
        length: [12, 3, 3]
        weight: [1.1]
        added: [2024/02/29]
        from: [10.0.0.1]
        draft: [false]
        place: [{type: Point, coordinates: [-90, 45]}]
        author.age: [36, 7]
---
"Dates and points take a format":
  - do:
      search:
        index: notes
        body: {fields: [{field: added, format: epoch_second}, {field: place, format: wkt}]}
  - match: {hits.hits.0.fields: {added: ["1709164800"], place: ["POINT (-90.0 45.0)"]}}
  - do:
      catch: bad_request
      search: {index: notes, body: {fields: [{field: title, format: yyyy}]}}
---
"Doc values are sorted, and only keywords lose their repeats":
  - do:
      search:
        index: notes
        body: {docvalue_fields: [tags, pages, weight, added, from, draft, absent]}
  - match:
      hits.hits.0.fields:
        tags: [moon, none, sea]
        pages: [3, 3, 12]
        weight: [1.100000023841858]
        added: [2024/02/29]
        from: [10.0.0.1]
        draft: [false]
  - do:
      search: {index: notes, body: {docvalue_fields: [{field: length, format: "000"}]}}
  - match: {hits.hits.0.fields: {length: ["003", "003", "012"]}}
  - do:
      search: {index: notes, body: {docvalue_fields: [added, {field: added, format: yyyy}]}}
  - match: {hits.hits.0.fields.added: [2024/02/29, "2024"]}
  - do:
      catch: /Please use a keyword field instead/
      search: {index: notes, body: {docvalue_fields: [title]}}
---
"Stored fields take the place of the source":
  - do: {search: {index: notes, body: {stored_fields: ["*"]}}}
  - match: {hits.hits.0.fields.title: [Tides]}
  - match: {hits.hits.0.fields.tags: [sea, none, moon, sea]}
  - is_false: hits.hits.0.fields.weight
  - is_false: hits.hits.0._source
  - do: {search: {index: notes, stored_fields: title, _source: weight}}
  - match: {hits.hits.0.fields: {title: [Tides]}}
  - match: {hits.hits.0._source: {weight: 1.1}}
  - do: {get: {index: notes, id: "1", stored_fields: "pages,tags,weight"}}
  - match: {fields: {pages: [12, 3, 3], tags: [sea, none, moon, sea]}}
---
"With no stored fields at all, a hit has no id":
  - do: {search: {index: notes, body: {stored_fields: _none_, docvalue_fields: [draft]}}}
  - is_false: hits.hits.0._id
  - match: {hits.hits.0.fields: {draft: [false]}}
  - do:
      catch: /cannot be disabled/
      search: {index: notes, body: {stored_fields: _none_, _source: true}}
---
"Every name counts towards the limit on doc values, mapped or not":
  - do: {indices.put_settings: {index: notes, body: {index.max_docvalue_fields_search: 2}}}
  - do:
      catch: /less than or equal to. \[2\] but was \[3\]/
      search: {index: notes, body: {docvalue_fields: [pages, weight, absent]}}
