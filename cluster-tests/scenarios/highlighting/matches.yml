setup:
  - do:
      indices.create:
        index: notes
        body:
          settings:
            analysis:
              filter: {cars: {type: synonym_graph, synonyms: ["automobile, motor car"]}}
              analyzer: {searching: {tokenizer: standard, filter: [lowercase, cars]}}
          mappings:
            properties:
              text:
                type: text
                analyzer: standard
                search_analyzer: searching
                term_vector: with_positions_offsets
                fields: {stems: {type: text, analyzer: english, term_vector: with_positions_offsets}}
              title: {type: text}
              tags: {type: keyword}
  - do:
      index:
        index: notes
        refresh: true
        body: {text: A motor car is running past a red car, title: "<b>Car</b> & 😀 driver's", tags: [old car, new]}

---
"A phrase is marked only where its words stand together":
  - do: {search: {body: {query: {match_phrase: {text: red car}}, highlight: {fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [A motor car is running past a <em>red</em> <em>car</em>]}
  - do: {search: {body: {query: {match_phrase: {text: {query: motor is, slop: 1}}}, highlight: {fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [A <em>motor</em> car <em>is</em> running past a red car]}
  - do: {search: {body: {query: {match_phrase_prefix: {text: a r}}, highlight: {fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [A motor car is running past <em>a</em> <em>red</em> car]}

---
"Stems, synonyms, fuzzy terms and wildcards are followed":
  - do: {search: {body: {query: {match: {text.stems: runs}}, highlight: {fields: {"text*": {}}}}}}
  - match: {hits.hits.0.highlight: {text.stems: [A motor car is <em>running</em> past a red car]}}
  - do: {search: {body: {query: {match: {text: automobile}}, highlight: {fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [A <em>motor</em> <em>car</em> is running past a red car]}
  - do: {search: {body: {query: {query_string: {query: "text:(motro~1 p?s*)"}}, highlight: {fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [A <em>motor</em> car is running <em>past</em> a red car]}

---
"What a query forbids is not marked":
  - do:
      search:
        body:
          query: {bool: {should: [{term: {text: red}}, {bool: {must_not: {term: {text: motor}}}}]}}
          highlight: {fields: {text: {}}}
  - match: {hits.hits.0.highlight.text: [A motor car is running past a <em>red</em> car]}

---
"Another field's terms count only if asked, and HTML is encoded around the tags":
  - do: {search: {body: {query: {match: {text: car}}, highlight: {fields: {title: {}}}}}}
  - is_false: hits.hits.0.highlight
  - do:
      search:
        body:
          query: {match: {text: car}}
          highlight: {encoder: html, require_field_match: false, pre_tags: [<i>], post_tags: [</i>], fields: {title: {}}}
  - match: {hits.hits.0.highlight.title: ["&lt;b&gt;<i>Car</i>&lt;&#x2F;b&gt; &amp; 😀 driver&#x27;s"]}

---
"A keyword is marked whole, by a query of its own":
  - do: {search: {body: {highlight: {fields: [{tags: {highlight_query: {prefix: {tags: old}}}}]}}}}
  - match: {hits.hits.0.highlight.tags: [<em>old car</em>]}

---
"fvh joins a phrase, and takes matches from other fields":
  - do:
      search:
        body:
          query: {query_string: {query: 'text:"red car" text.stems:runs'}}
          highlight: {fields: {text: {type: fvh, matched_fields: [text, text.stems]}}}
  - match: {hits.hits.0.highlight.text: [A motor car is <em>running</em> past a <em>red car</em>]}

---
"Bad options are refused":
  - do: {catch: bad_request, search: {body: {highlight: {fields: {text: {fragment_sise: 1}}}}}}
  - do: {catch: bad_request, search: {body: {highlight: {pre_tags: [<b>], fields: {text: {}}}}}}
  - do: {catch: bad_request, search: {body: {highlight: {type: fancy, fields: {text: {}}}}}}

---
"A field whose name starts with an underscore is marked like any other":
  - do: {index: {index: notes, refresh: true, body: {_heading: solar power}}}
  - do: {search: {body: {query: {match: {_heading: solar}}, highlight: {fields: {_heading: {}}}}}}
  - match: {hits.hits.0.highlight._heading: [<em>solar</em> power]}
