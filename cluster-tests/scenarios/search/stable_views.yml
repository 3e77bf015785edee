setup:
  - do: {indices.create: {index: log, body: {settings: {number_of_shards: 2}}}}
  - do:
      bulk:
        index: log
        refresh: true
        body:
          - {index: {_id: a}}
          - {n: 1, level: 1}
          - {index: {_id: b}}
          - {n: 2, level: 1}
          - {index: {_id: c}}
          - {n: 3, level: 1}

---
"A scroll sees neither later writes nor merges":
  - do: {search: {index: log, scroll: 1m, size: 2, sort: n}}
  - set: {_scroll_id: id}
  - do: {delete: {index: log, id: c}}
  - do: {index: {index: log, id: d, refresh: true, body: {n: 4}}}
  - do: {indices.forcemerge: {index: log, max_num_segments: 1}}
  - do: {scroll: {body: {scroll_id: $id, scroll: 1m}}}
  - match: {hits.total.value: 3}
  - length: {hits.hits: 1}
  - match: {hits.hits.0._source: {n: 3, level: 1}}
  - do: {scroll: {body: {scroll_id: $id, scroll: 1m}}}
  - length: {hits.hits: 0}
  - do: {clear_scroll: {body: {scroll_id: $id}}}
  - match: {num_freed: 2}
  - do:
      catch: /No search context found/
      scroll: {body: {scroll_id: $id}}

---
"A scroll loses none of the hits that tie":
  - do: {search: {index: log, scroll: 1m, size: 2, sort: level}}
  - set: {_scroll_id: id}
  - do: {scroll: {body: {scroll_id: $id, scroll: 1m}}}
  - length: {hits.hits: 1}

---
"A point in time serves any search of the same documents":
  - do: {create_pit: {index: log, keep_alive: 1m}}
  - set: {pit_id: id}
  - do: {delete: {index: log, id: b, refresh: true}}
  - do: {search: {body: {pit: {id: $id}, sort: [n], search_after: [1]}}}
  - match: {pit_id: $id}
  - match: {hits.hits.0._id: b}
  - match: {hits.hits.0.sort: [2]}
  - do:
      catch: /\[indices\] cannot be used with point in time/
      search: {index: log, body: {pit: {id: $id}}}
  - do: {delete_pit: {body: {pit_id: [$id]}}}
  - do:
      catch: missing
      search: {body: {pit: {id: $id}}}

---
"What a stable view cannot do is refused":
  - do:
      catch: /Keep alive for request \(2d\) is too large/
      search: {index: log, scroll: 2d}
  - do:
      catch: /using \[from\] is not allowed in a scroll context/
      search: {index: log, scroll: 1m, from: 1}
  - do:
      catch: /Cannot parse scroll id/
      scroll: {body: {scroll_id: abc}}
  - do:
      catch: /The number of slices \[2000\] is too large/
      search: {index: log, scroll: 1m, body: {slice: {id: 0, max: 2000}}}
  - do:
      catch: bad_request
      search: {index: log, scroll: 1m, body: {slice: {id: 2, max: 2}}}
