"Keyphrases come best first, as they were written":
  - flotilla_only: "Keyphrases are Flotilla's own"
  - do:
      raw:
        method: POST
        path: /api/keyphrases
        body: {title: Roofs, text: Solar Panels are for the roof., method: rake, size: 2}
  - match: {keyphrases.0: {phrase: Solar Panels, score: 1}, keyphrases.1.phrase: Roofs}
  - length: {keyphrases: 2}
---
"A method or a model that does not exist is refused":
  - flotilla_only: "Keyphrases are Flotilla's own"
  - do: {catch: bad_request, raw: {method: POST, path: /api/keyphrases, body: {text: a, method: x}}}
  - match: {error.reason: '/there\ is\ no\ method\ \[x\]/'}
  - do: {catch: bad_request, raw: {method: POST, path: /api/keyphrases, body: {text: a, model: x}}}
  - match: {error.reason: '/does\ not\ support\ \[model\]/'}
---
"Matching works before any index exists":
  - flotilla_only: "Matching is Flotilla's own"
  - do: {raw: {method: GET, path: /api/match/realtime, text: solar panels}}
  - match: {keyphrases: [{phrase: solar panels, score: 1}]}
  - match: {results: {ideas: [], documents: [], pages: [], tasks: [], users: []}}
  - do: {catch: bad_request, raw: {method: GET, path: /api/match/query, query: "(b"}}
