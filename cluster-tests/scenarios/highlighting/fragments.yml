setup:
  - do:
      indices.create:
        index: notes
        body: {mappings: {properties: {text: {type: text, term_vector: with_positions_offsets}, bare: {type: text}}}}
  - do:
      index:
        index: notes
        refresh: true
        body:
          text: One fox left early. Nothing happened for a while. Then a fox met a fox by the old oak tree.
          bare: [no match here, first fox, second fox]

---
"unified cuts at sentences, and at words within a long one":
  - do: {search: {body: {query: {match: {text: fox}}, highlight: {fragment_size: 45, fields: {text: {}}}}}}
  - match:
      hits.hits.0.highlight.text:
        - One <em>fox</em> left early.
        - Then a <em>fox</em> met a <em>fox</em> by the old oak tree.
  - do: {search: {body: {query: {match: {text: oak}}, highlight: {fragment_size: 12, fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [by the old <em>oak</em>]}

---
"The best fragment is kept, or comes first":
  - do: {search: {body: {query: {match: {text: fox oak}}, highlight: {fragment_size: 45, order: score, fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text.1: One <em>fox</em> left early.}
  - do: {search: {body: {query: {match: {text: fox oak}}, highlight: {fragment_size: 45, number_of_fragments: 1, fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [Then a <em>fox</em> met a <em>fox</em> by the old <em>oak</em> tree.]}

---
"plain slices evenly, and fvh centers on a match":
  - do: {search: {body: {query: {match: {text: while}}, highlight: {type: plain, fragment_size: 20, fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [" for a <em>while</em>. Then a"]}
  - do: {search: {body: {query: {match: {text: while}}, highlight: {type: fvh, fragment_size: 20, fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [happened for a <em>while</em>. Then a]}

---
"Each value of an array is highlighted apart":
  - do: {search: {body: {query: {match: {bare: fox}}, highlight: {number_of_fragments: 0, fields: {bare: {}}}}}}
  - match: {hits.hits.0.highlight.bare: [first <em>fox</em>, second <em>fox</em>]}

---
"Without a match, the start of the field can be shown":
  - do: {search: {body: {highlight: {no_match_size: 9, fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [One fox left]}
  - do: {search: {body: {highlight: {type: plain, no_match_size: 9, fields: {text: {}}}}}}
  - match: {hits.hits.0.highlight.text: [One fox]}

---
"A text past the limit is refused, unless the request says where to stop":
  - do: {indices.put_settings: {index: notes, body: {highlight.max_analyzed_offset: 30}}}
  - do: {catch: /max_analyzed_offset/, search: {body: {query: {match: {bare: fox}}, highlight: {fields: {bare: {}}}}}}
  - do: {search: {body: {query: {match: {bare: fox}}, highlight: {max_analyzer_offset: 6, fields: {bare: {}}}}}}
  - match: {hits.hits.0.highlight.bare: [first <em>fox</em>]}
