setup:
  - do:
      indices.create:
        index: old
        body:
          mappings:
            properties:
              size: {type: keyword}
              author.age: {type: long, doc_values: false, meta: {unit: years}}
  - do:
      indices.create:
        index: new
        body:
          mappings:
            properties:
              size: {type: long}
              length: {type: alias, path: size}
              author.age: {type: long}
  - do: {index: {index: new, refresh: true, body: {size: 5}}}
---
"A field with two types lists the indices of each":
  - do: {field_caps: {index: "old,new", fields: size}}
  - match:
      $body:
        indices: [new, old]
        fields:
          size:
            keyword: {type: keyword, searchable: true, aggregatable: true, indices: [old]}
            long: {type: long, searchable: true, aggregatable: true, indices: [new]}
---
"A field brings the objects above it, and names the indices that fall short":
  - do: {field_caps: {index: "old,new", fields: author.age}}
  - match:
      fields:
        author: {object: {type: object, searchable: false, aggregatable: false}}
        author.age:
          long:
            type: long
            searchable: true
            aggregatable: false
            non_aggregatable_indices: [old]
            meta: {unit: [years]}
---
"An alias has the type of its target":
  - do: {field_caps: {index: "old,new", fields: length, include_unmapped: true}}
  - match: {fields.length.long.indices: [new]}
  - match: {fields.length.unmapped.indices: [old]}
---
"A filter leaves out the indices that cannot match":
  - do:
      field_caps:
        index: "old,new"
        fields: size
        body: {index_filter: {range: {length: {gte: 1}}}}
  - match: {indices: [new]}
