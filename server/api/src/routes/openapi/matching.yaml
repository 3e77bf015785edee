paths:
  /api/match/{type}/{id}:
    parameters:
      - $ref: "#/components/parameters/Type"
      - $ref: "#/components/parameters/Id"
      - {name: routing, in: query, schema: {type: string}}
      - &profile {$ref: "#/components/parameters/Profile"}
      - &size {name: size, in: query, schema: &size-schema {type: integer, minimum: 0, maximum: 1000, default: 10, description: The most matches in a category.}}
      - &filter {name: filter, in: query, description: "What a match must pass, in Lucene's syntax.", schema: {type: string}}
      - &explain {name: explain, in: query, schema: &explain-schema {type: boolean, default: false, description: Adds the query that was run.}}
      - &collapse {name: collapse, in: query, schema: &collapse-schema {type: boolean, default: true, description: Folds near-duplicates into one match.}}
    get:
      tags: [matching]
      operationId: matchItem
      summary: What relates to a stored item
      responses: &matches
        200:
          description: The matches in every category, best first.
          content: {application/json: {schema: {$ref: "#/components/schemas/Matches"}}}
    post:
      tags: [matching]
      operationId: matchItemByBody
      summary: What relates to a stored item, with the options in a body
      requestBody: &options
        content: {application/json: {schema: {$ref: "#/components/schemas/MatchRequest"}}}
      responses: *matches

  /api/match/realtime:
    parameters:
      - {name: text, in: query, schema: {type: string}}
      - {name: title, in: query, schema: {type: string}}
      - *profile
      - *size
      - *filter
      - *explain
      - *collapse
    get:
      tags: [matching]
      operationId: matchText
      summary: What relates to a text
      responses: *matches
    post:
      tags: [matching]
      operationId: matchTextByBody
      summary: What relates to a text in the body
      requestBody: *options
      responses: *matches

  /api/match/query:
    parameters:
      - {name: query, in: query, description: "In Lucene's syntax.", schema: {type: string}}
      - *profile
      - *size
      - *filter
      - *explain
      - *collapse
    get:
      tags: [matching]
      operationId: matchQuery
      summary: What a query finds in every category
      responses: *matches
    post:
      tags: [matching]
      operationId: matchQueryByBody
      summary: What a query in the body finds in every category
      requestBody: *options
      responses: *matches

  /api/profiles:
    get:
      tags: [matching]
      operationId: listProfiles
      summary: All profiles
      responses:
        200:
          description: The profiles, by name.
          content:
            application/json:
              schema: {type: object, additionalProperties: {$ref: "#/components/schemas/Profile"}}

  /api/profiles/{name}:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      tags: [matching]
      operationId: getProfile
      summary: A profile
      responses:
        200:
          description: The profile, as it was put.
          content: &profile-body {application/json: {schema: {$ref: "#/components/schemas/Profile"}}}
    put:
      tags: [matching]
      operationId: putProfile
      summary: Creates or replaces a profile
      requestBody: {required: true, content: *profile-body}
      responses:
        200:
          description: Every node uses it from now on.
          content:
            application/json:
              schema:
                type: object
                required: [acknowledged, created]
                properties: {acknowledged: {type: boolean}, created: {type: boolean}}
    delete:
      tags: [matching]
      operationId: deleteProfile
      summary: Deletes a profile
      responses: {200: {$ref: "#/components/responses/Acknowledged"}}

components:
  schemas:
    Filter:
      description: A query, a text in Lucene's syntax, or a list of those that must all hold.
      type: [object, string, array]
      items: {type: [object, string]}
    MatchRequest:
      type: object
      properties:
        text: {type: string, description: "For `/realtime`."}
        title: {type: string, description: "For `/realtime`."}
        query: {type: string, description: "For `/query`."}
        routing: {type: string, description: For a stored item.}
        profile: {type: string, default: default}
        size: *size-schema
        filter: {$ref: "#/components/schemas/Filter"}
        filters:
          description: A filter for each of some categories.
          type: object
          additionalProperties: {$ref: "#/components/schemas/Filter"}
        explain: *explain-schema
        collapse: *collapse-schema
    Matches:
      type: object
      required: [took, keyphrases, results]
      properties:
        took: {type: integer, description: In milliseconds.}
        _shards: {type: object, description: "Present if a shard failed, so that matches may be missing."}
        keyphrases: {$ref: "#/components/schemas/Keyphrases"}
        query: {type: string, description: "With `explain`."}
        results:
          type: object
          additionalProperties: {type: array, items: {$ref: "#/components/schemas/Match"}}
    Match:
      type: object
      required: [id, score, title, snippet, matched]
      properties:
        id: {type: string}
        score: {type: number}
        title: {type: string}
        snippet: {type: string, description: Plain text.}
        matched: {$ref: "#/components/schemas/Texts"}
        url: {type: string}
        labels: {$ref: "#/components/schemas/Texts"}
        duplicates: {$ref: "#/components/schemas/Texts"}
        wrote:
          description: Of a person, up to three works that match.
          type: array
          items:
            type: object
            required: [type, id, title]
            properties: {type: {type: string}, id: {type: string}, title: {type: string}}
    Profile:
      type: object
      required: [categories]
      properties:
        quality: &quality {type: [number, boolean], minimum: 0, maximum: 10, description: How much quality lifts a score.}
        categories:
          description: By name, or a list in which each has a `name`.
          type: [object, array]
          additionalProperties: {$ref: "#/components/schemas/Category"}
          items: {$ref: "#/components/schemas/Category"}
    Category:
      type: object
      properties:
        name: {type: string}
        index: {type: string}
        type: {type: string}
        fields:
          description: "Names or patterns, each perhaps with a boost: `title^2`, or `{\"title\": 2}`."
          type: [array, object, string]
          items: {type: string}
          additionalProperties: {type: number}
        filter: {$ref: "#/components/schemas/Filter"}
        authors: {type: string, default: authors}
        quality: *quality
