setup:
  - do:
      indices.create:
        index: notes
        body:
          settings:
            mapping.total_fields.limit: 4
            mapping.depth.limit: 2
            mapping.nested_fields.limit: 1
            mapping.nested_objects.limit: 2
          mappings: {properties: {reviews: {type: nested}, code: {type: keyword}}}
---
"Fields are limited, until the setting is raised":
  - do:
      catch: /Limit of total fields \[4\] has been exceeded/
      index: {index: notes, body: {a: 1, b: 2, c: 3}}
  - match: {error.type: illegal_argument_exception}
  - do: {index: {index: notes, body: {a: 1, b: 2}}}
  - do: {indices.put_settings: {index: notes, body: {index.mapping.total_fields.limit: 5}}}
  - do: {index: {index: notes, body: {a: 1, b: 2, c: 3}}}
---
"Depth is limited":
  - do:
      catch: /Limit of mapping depth \[2\] has been exceeded/
      indices.put_mapping: {index: notes, body: {properties: {a.b: {type: object}}}}
  - do: {catch: '/depth.*\[2\]/', index: {index: notes, body: {a: {b: {}}}}}
---
"Nested fields and nested objects are limited":
  - do:
      catch: /Limit of nested fields \[1\] has been exceeded/
      indices.put_mapping: {index: notes, body: {properties: {more: {type: nested}}}}
  - do: {index: {index: notes, body: {reviews: [{}, {}]}}}
  - do:
      catch: /nested documents has exceeded the allowed limit of \[2\]/
      index: {index: notes, body: {reviews: [{}, {}, {}]}}
