"A proposed word joins the dictionary of a live index":
  - flotilla_only: needs a plugin in OpenSearch
  - do:
      indices.create:
        index: posts
        body:
          settings: {number_of_shards: 2}
          mappings: {properties: {text: {type: text, analyzer: ik_max_word, search_analyzer: ik_smart}}}
  - do:
      bulk:
        index: posts
        refresh: true
        body:
          - {index: {_id: "1"}}
          - {text: 今天蓝瘦香菇了}
          - {index: {_id: "2"}}
          - {text: 他说蓝瘦香菇啊}
          - {index: {_id: "3"}}
          - {text: 真是蓝瘦香菇呢}
          - {index: {_id: "4"}}
          - {text: 中华人民共和国的国歌}
  - do: {count: {index: posts, q: "text:人民"}}
  - match: {count: 1}

  - do: {raw: {method: POST, path: /api/analysis/_new_words, body: {index: posts}}}
  - match: {documents: 4}
  - is_true: complete
  - length: {words: 1}
  - match: {words.0.word: 蓝瘦香菇}
  - match: {words.0.count: 3}

  - do:
      indices.put_settings:
        index: posts
        body: {analysis.chinese: {extension_words: [蓝瘦香菇], stop_words: [了]}}
  - do: {indices.analyze: {index: posts, body: {analyzer: ik_smart, text: 蓝瘦香菇了}}}
  - match: {tokens: [{token: 蓝瘦香菇, start_offset: 0, end_offset: 4, type: CN_WORD, position: 0}]}
  - do: {index: {index: posts, id: "5", refresh: true, body: {text: 又蓝瘦香菇}}}
  - do: {search: {index: posts, body: {query: {term: {text: 蓝瘦香菇}}}}}
  - match: {hits.total.value: 1}
  - match: {hits.hits.0._id: "5"}
  - do: {raw: {method: POST, path: /api/analysis/_new_words, body: {index: posts}}}
  - length: {words: 0}

---
"A bad dictionary or request is refused":
  - flotilla_only: needs a plugin in OpenSearch
  - do: {indices.create: {index: posts}}
  - do:
      catch: /did you mean \[extension_words\]/
      indices.put_settings: {index: posts, body: {analysis.chinese.extention_words: [词]}}
  - do:
      catch: /has no field \[text\]/
      raw: {method: POST, path: /api/analysis/_new_words, body: {index: posts, fields: [text]}}
  - do: {catch: missing, raw: {method: POST, path: /api/analysis/_new_words, body: {index: none}}}
