setup:
  - do:
      indices.create:
        index: notes
        body:
          mappings:
            _meta: {owner: library}
            properties:
              title:
                type: text
                analyzer: english
                fields: {raw: {type: keyword, ignore_above: 5}}
              author: {dynamic: strict, properties: {name: {type: keyword}}}
              reviews: {type: nested}
---
"An update adds fields and keeps the rest":
  - do:
      indices.put_mapping:
        index: notes
        body:
          properties:
            title: {type: text, analyzer: english, fields: {plain: {type: text}}}
            author.age: {type: byte}
            reviews: {type: nested, properties: {stars: {type: byte}}}
  - do: {indices.get_mapping: {index: notes}}
  - match:
      notes.mappings:
        _meta: {owner: library}
        properties:
          title:
            type: text
            analyzer: english
            fields: {raw: {type: keyword, ignore_above: 5}, plain: {type: text}}
          author: {dynamic: strict, properties: {name: {type: keyword}, age: {type: byte}}}
          reviews: {type: nested, properties: {stars: {type: byte}}}
---
"A new multi-field is filled by later writes only":
  - do: {index: {index: notes, id: before, body: {title: Running}}}
  - do:
      indices.put_mapping:
        index: notes
        body: {properties: {title: {type: text, analyzer: english, fields: {plain: {type: text}}}}}
  - do: {index: {index: notes, id: after, refresh: true, body: {title: Running}}}
  - do: {search: {index: notes, body: {query: {term: {title.plain: running}}}}}
  - match: {hits.total.value: 1}
  - match: {hits.hits.0._id: after}
---
"A field keeps its type and the way it was indexed":
  - do:
      catch: /mapper \[title\] cannot be changed from type \[text\] to \[keyword\]/
      indices.put_mapping: {index: notes, body: {properties: {title: {type: keyword}}}}
  - match: {error.type: illegal_argument_exception}
  - do:
      catch: /Cannot update parameter \[analyzer\] from \[english\] to \[default\]/
      indices.put_mapping: {index: notes, body: {properties: {title: {type: text}}}}
  - do:
      catch: /can't merge a non object mapping \[author\] with an object mapping/
      indices.put_mapping: {index: notes, body: {properties: {author: {type: text}}}}
  - do:
      catch: /from non-nested to nested/
      indices.put_mapping: {index: notes, body: {properties: {author: {type: nested}}}}
---
"An update that fails changes nothing":
  - do:
      catch: bad_request
      indices.put_mapping:
        index: notes
        body: {properties: {added: {type: date}, title: {type: long}}}
  - do: {indices.get_mapping: {index: notes}}
  - is_false: notes.mappings.properties.added
---
"Norms can be turned off and not on again":
  - do:
      indices.put_mapping:
        index: notes
        body: {properties: {title: {type: text, analyzer: english, norms: false}}}
  - do:
      catch: /Cannot update parameter \[norms\] from \[false\] to \[true\]/
      indices.put_mapping:
        index: notes
        body: {properties: {title: {type: text, analyzer: english}}}
---
"A mistake in a definition is named":
  - do:
      catch: /No handler for type \[string\] declared on field \[a\]/
      indices.put_mapping: {index: notes, body: {properties: {a: {type: string}}}}
  - do:
      catch: /unknown parameter \[analyser\] on mapper \[a\] of type \[text\]/
      indices.put_mapping: {index: notes, body: {properties: {a: {type: text, analyser: x}}}}
  - do:
      catch: /Root mapping definition has unsupported parameters/
      indices.put_mapping: {index: notes, body: {a: {type: text}}}
  - do:
      catch: /an alias must refer to an existing field/
      indices.put_mapping: {index: notes, body: {properties: {a: {type: alias, path: b}}}}
  - match: {error.type: mapper_parsing_exception}
