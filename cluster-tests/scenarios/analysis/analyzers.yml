"The standard tokenizer follows Unicode, and offsets count UTF-16 units":
  - do: {indices.analyze: {body: {text: "😀 Wi-Fi's 1,000.5 a_b 中文 ★"}}}
  - match:
      tokens:
        - {token: 😀, start_offset: 0, end_offset: 2, type: <EMOJI>, position: 0}
        - {token: wi, start_offset: 3, end_offset: 5, type: <ALPHANUM>, position: 1}
        - {token: "fi's", start_offset: 6, end_offset: 10, type: <ALPHANUM>, position: 2}
        - {token: "1,000.5", start_offset: 11, end_offset: 18, type: <NUM>, position: 3}
        - {token: a_b, start_offset: 19, end_offset: 22, type: <ALPHANUM>, position: 4}
        - {token: 中, start_offset: 23, end_offset: 24, type: <IDEOGRAPHIC>, position: 5}
        - {token: 文, start_offset: 24, end_offset: 25, type: <IDEOGRAPHIC>, position: 6}
        - {token: ★, start_offset: 26, end_offset: 27, type: <EMOJI>, position: 7}

---
"Offsets point into the text as it was before the character filters":
  - do:
      indices.analyze:
        body:
          tokenizer: standard
          char_filter: [html_strip, {type: mapping, mappings: ["& => and"]}]
          text: "<p>caf&eacute; &amp; bar</p><script>x</script>"
  - match:
      tokens:
        - {token: café, start_offset: 3, end_offset: 14, type: <ALPHANUM>, position: 0}
        - {token: and, start_offset: 15, end_offset: 20, type: <ALPHANUM>, position: 1}
        - {token: bar, start_offset: 21, end_offset: 24, type: <ALPHANUM>, position: 2}

---
"A language analyzer keeps the words that only look like stop words":
  - do: {indices.analyze: {body: {analyzer: french, text: "Cet été, l'avion"}}}
  - length: {tokens: 2}
  - match: {tokens.0.token: été}
  - match: {tokens.1.token: avion}
  - do: {indices.analyze: {body: {analyzer: finnish, text: "2000"}}}
  - match: {tokens.0.token: "2000"}
  - do: {indices.analyze: {body: {analyzer: russian, text: зелёного}}}
  - match: {tokens.0.token: зелен}

---
"A shingle has a filler where a stop word stood":
  - do:
      indices.analyze:
        body: {tokenizer: standard, filter: [stop, {type: shingle, output_unigrams: false}], text: end of days}
  - length: {tokens: 2}
  - match: {tokens.0.token: end _}
  - match: {tokens.1.token: _ days}

---
"A word's parts and their join form a graph":
  - do:
      indices.analyze:
        body: {tokenizer: whitespace, filter: [{type: word_delimiter_graph, catenate_all: true}], text: "PowerShot's"}
  - match:
      tokens:
        - {token: PowerShot, start_offset: 0, end_offset: 9, type: word, position: 0, positionLength: 2}
        - {token: Power, start_offset: 0, end_offset: 5, type: word, position: 0}
        - {token: Shot, start_offset: 5, end_offset: 9, type: word, position: 1}

---
"The default analyzers and a normalizer apply to indexing and to searching":
  - do:
      indices.create:
        index: places
        body:
          settings:
            analysis:
              filter: {cities: {type: synonym_graph, synonyms: ["nyc, new york"]}}
              analyzer:
                default: {tokenizer: standard, filter: [lowercase, asciifolding]}
                default_search: {tokenizer: standard, filter: [lowercase, asciifolding, cities]}
              normalizer: {folded: {filter: [lowercase, asciifolding]}}
          mappings: {properties: {code: {type: keyword, normalizer: folded}}}
  - do: {index: {index: places, id: "1", body: {name: New York Café, code: ÅB}}}
  - do: {index: {index: places, id: "2", body: {name: York new cafe}, refresh: true}}
  - do: {indices.refresh: {}}
  - do: {search: {index: places, body: {query: {match_phrase: {name: NYC cafe}}}}}
  - match: {hits.total.value: 1}
  - do: {count: {index: places, body: {query: {term: {code: ab}}}}}
  - match: {count: 1}

---
"A delimited frequency counts in the score":
  - do:
      indices.create:
        index: tags
        body:
          settings: {analysis: {analyzer: {counted: {tokenizer: whitespace, filter: [delimited_term_freq]}}}}
          mappings: {properties: {tags: {type: text, analyzer: counted, index_options: freqs, norms: false}}}
  - do: {index: {index: tags, id: "1", body: {tags: "a|1 b|9"}}}
  - do: {index: {index: tags, id: "2", body: {tags: "a|9 b|1"}}}
  - do: {indices.refresh: {}}
  - do: {search: {index: tags, q: "tags:a"}}
  - match: {hits.hits.0._id: "2"}

---
"A definition or a mapping that names what does not exist is refused":
  - do:
      catch: /lowercas/
      indices.create: {index: a, body: {settings: {analysis: {analyzer: {x: {tokenizer: standard, filter: [lowercas]}}}}}}
  - do:
      catch: /mapper_parsing_exception/
      indices.create: {index: a, body: {mappings: {properties: {t: {type: text, analyzer: englsh}}}}}
  - do: {catch: bad_request, indices.analyze: {body: {tokenizer: {type: pattern, pattern: "("}, text: a}}}
  - do: {catch: bad_request, indices.analyze: {body: {analyzer: standard}}}

---
"A misspelt option, or a file on the nodes, is refused by name":
  - flotilla_only: OpenSearch ignores unknown options, and reads files
  - do:
      catch: /does not support \[stopword\]; did you mean \[stopwords\]/
      indices.analyze: {body: {tokenizer: standard, filter: [{type: stop, stopword: [a]}], text: a}}
  - do:
      catch: /does not support \[synonyms_path\]/
      indices.analyze: {body: {tokenizer: standard, filter: [{type: synonym, synonyms_path: s.txt}], text: a}}

---
"A document that expands too far fails alone":
  - flotilla_only: OpenSearch has no such limit
  - do:
      indices.create:
        index: grown
        body:
          settings:
            analysis:
              char_filter: {grow: {type: mapping, mappings: ["a => aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"]}}
              analyzer: {default: {tokenizer: standard, char_filter: [grow, grow, grow, grow, grow]}}
  - do: {bulk: {index: grown, body: [{index: {}}, {text: a}, {index: {}}, {text: b}]}}
  - match: {items.0.index.status: 400}
  - match: {items.1.index.status: 201}

---
"Names that sound alike find each other":
  - flotilla_only: needs a plugin in OpenSearch
  - do:
      indices.create:
        index: people
        body:
          settings:
            analysis:
              filter: {sound: {type: phonetic, encoder: double_metaphone}}
              analyzer: {default: {tokenizer: standard, filter: [sound]}}
  - do: {bulk: {index: people, refresh: true, body: [{index: {}}, {name: Schmidt}, {index: {}}, {name: Müller}]}}
  - do: {search: {index: people, q: "name:Smith"}}
  - match: {hits.total.value: 1}
  - match: {hits.hits.0._source.name: Schmidt}
  - do: {count: {index: people, q: "name:Miller"}}
  - match: {count: 1}

---
"A prefix is put in lower case by an analyzer whose tokenizer does that":
  - do: {indices.create: {index: places, body: {mappings: {properties: {name: {type: text, analyzer: simple}}}}}}
  - do: {index: {index: places, refresh: true, body: {name: Cafe}}}
  - do: {count: {index: places, q: "name:CAF*"}}
  - match: {count: 1}

---
"Without frequencies, a field is as long as its distinct terms":
  - do: {indices.create: {index: sets, body: {mappings: {properties: {t: {type: text, index_options: docs}}}}}}
  - do: {index: {index: sets, id: "1", body: {t: a b c}}}
  - do: {index: {index: sets, id: "2", refresh: true, body: {t: a b b b b b}}}
  - do: {search: {index: sets, q: "t:a"}}
  - match: {hits.hits.0._id: "2"}
