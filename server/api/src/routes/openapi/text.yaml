paths:
  /api/suggest/{index}:
    parameters: [{$ref: "#/components/parameters/Index"}]
    get:
      tags: [text]
      operationId: suggestPopularQueries
      summary: Completes a prefix from what people have searched for
      parameters:
        - {name: q, in: query, required: true, schema: {type: string}}
        - {name: size, in: query, schema: {type: integer, minimum: 1, maximum: 100, default: 10}}
      responses:
        200:
          description: The most searched first, then those that are one typo away.
          content:
            application/json:
              schema:
                type: object
                required: [suggestions]
                properties:
                  suggestions:
                    type: array
                    items:
                      type: object
                      required: [text, count, corrected]
                      properties: {text: {type: string}, count: {type: integer}, corrected: {type: boolean}}

  /api/analysis/_new_words:
    post:
      tags: [text]
      operationId: findNewWords
      summary: Proposes Chinese words that no dictionary has yet
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [index]
              properties:
                index: {type: string}
                fields: {$ref: "#/components/schemas/OneOrMoreTexts"}
                query: {$ref: "#/components/schemas/Query"}
                size: {type: integer, default: 100}
                max_length: {type: integer, maximum: 8, default: 6}
                min_count: {type: integer, default: 3}
                min_cohesion: {type: number, default: 0.5}
                min_freedom: {type: number, default: 1}
      responses:
        200:
          description: The best by score.
          content:
            application/json:
              schema:
                type: object
                required: [documents, characters, complete, words]
                properties:
                  documents: {type: integer}
                  characters: {type: integer}
                  complete: {type: boolean}
                  words:
                    type: array
                    items:
                      type: object
                      required: [word, count, cohesion, freedom, score]
                      properties:
                        word: {type: string}
                        count: {type: integer}
                        cohesion: {type: number}
                        freedom: {type: number}
                        score: {type: number}
