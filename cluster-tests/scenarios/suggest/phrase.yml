setup:
  - do:
      indices.create:
        index: books
        body:
          settings:
            analysis:
              filter: {grams: {type: shingle, max_shingle_size: 3}}
              analyzer: {grams: {tokenizer: standard, filter: [lowercase, grams]}}
          mappings: {properties: {title: {type: text, analyzer: grams}, kind: {type: keyword}}}
  # Two segments, so that OpenSearch smooths by the number of documents too.
  - do:
      index: {index: books, refresh: true, body: {title: "noble warriors", kind: saga}}
  - do:
      index: {index: books, refresh: true, body: {title: "the nobel prize winners", kind: list}}

---
"Words that occur together win, under each kind of smoothing":
  - do:
      search:
        index: books
        body:
          suggest:
            text: the noble prize
            backoff:
              phrase:
                field: title
                size: 1
                highlight: {pre_tag: <em>, post_tag: </em>}
                direct_generator: [{field: title, suggest_mode: always}]
            laplace:
              phrase:
                field: title
                direct_generator: [{field: title, suggest_mode: always}]
                smoothing: {laplace: {alpha: 0.7}}
            linear:
              phrase:
                field: title
                direct_generator: [{field: title, suggest_mode: always}]
                gram_size: 2
                smoothing: {linear: {trigram_lambda: 0.5, bigram_lambda: 0.3, unigram_lambda: 0.2}}
  - match: {suggest.backoff.0.length: 15}
  - match: {suggest.backoff.0.options.0.text: the nobel prize}
  - match: {suggest.backoff.0.options.0.highlighted: the <em>nobel</em> prize}
  - close_to: {suggest.backoff.0.options.0.score: {value: 0.3728568, error: 0.00001}}
  - close_to: {suggest.laplace.0.options.0.score: {value: 0.26246348, error: 0.00001}}
  - close_to: {suggest.linear.0.options.0.score: {value: 0.10346551, error: 0.00001}}

---
"A text that is right gets no suggestion":
  - do:
      search: {index: books, body: {suggest: {fix: {text: nobel prize, phrase: {field: title}}}}}
  - match: {suggest.fix.0.options: []}
  - do:
      search: {index: books, body: {suggest: {fix: {text: prize, phrase: {field: title, confidence: 0}}}}}
  - match: {suggest.fix.0.options.0.text: prize}

---
"collate drops or marks what would find nothing":
  - do:
      search:
        index: books
        body:
          suggest:
            text: nobl
            dropped:
              phrase:
                field: title
                collate:
                  params: {kind: saga}
                  query:
                    source:
                      bool: {must: [{match: {title: "{{suggestion}}"}}, {term: {kind: "{{kind}}"}}]}
            marked:
              phrase:
                field: title
                collate: {query: '{"match_phrase": {"title": "{{suggestion}} warriors"}}', prune: true}
  - length: {suggest.dropped.0.options: 1}
  - match: {suggest.dropped.0.options.0.text: noble}
  - match: {suggest.marked.0.options.0.text: nobel}
  - match: {suggest.marked.0.options.0.collate_match: false}
  - match: {suggest.marked.0.options.1.collate_match: true}
