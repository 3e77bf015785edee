paths:
  /api/quality/{type}/{id}/score:
    parameters: &item
      - $ref: "#/components/parameters/Type"
      - $ref: "#/components/parameters/Id"
      - $ref: "#/components/parameters/Profile"
    get:
      tags: [quality]
      operationId: getScore
      summary: An item's quality, or a user's reputation
      responses:
        200:
          description: The score, from 1 to 5, and its parts.
          content: {application/json: {schema: {$ref: "#/components/schemas/Score"}}}

  /api/quality/{type}/{id}/evaluation:
    parameters: *item
    get:
      tags: [quality]
      operationId: listEvaluations
      summary: An item's evaluations
      parameters:
        - {name: size, in: query, schema: {type: integer, maximum: 1000, default: 100}}
        - {name: evaluator, in: query, schema: {type: string}}
        - $ref: "#/components/parameters/After"
      responses:
        200:
          description: Evaluations, by evaluator.
          content:
            application/json:
              schema:
                type: object
                required: [total, evaluations, after]
                properties:
                  total: {type: integer}
                  evaluations: {type: array, items: {$ref: "#/components/schemas/Evaluation"}}
                  after: {type: [string, "null"]}
    post:
      tags: [quality]
      operationId: evaluate
      summary: Stores an evaluation, in place of the evaluator's earlier one
      parameters: [{$ref: "#/components/parameters/IdempotencyKey"}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [scores]
              properties:
                evaluator: {type: string, description: "A user's id. A key that is tied to a user needs none."}
                scores: &scores {type: object, additionalProperties: {type: number, minimum: 1, maximum: 5}}
                comment: {type: string, maxLength: 10000}
      responses:
        200: {description: It replaced one., content: &outcome {application/json: {schema: {$ref: "#/components/schemas/EvaluationOutcome"}}}}
        201: {description: It is the evaluator's first., content: *outcome}
    delete:
      tags: [quality]
      operationId: withdrawEvaluation
      summary: Withdraws an evaluation
      parameters:
        - {name: evaluator, in: query, schema: {type: string}}
        - $ref: "#/components/parameters/IdempotencyKey"
      responses: {200: {description: It is withdrawn., content: *outcome}}

  /api/quality/{type}/criteria:
    parameters:
      - $ref: "#/components/parameters/Type"
      - $ref: "#/components/parameters/Profile"
    get:
      tags: [quality]
      operationId: getCriteria
      summary: A type's criteria
      responses:
        200:
          description: Each criterion's weight. A type without any takes any names.
          content: &criteria
            application/json:
              schema:
                type: object
                required: [criteria]
                properties:
                  criteria: {type: object, additionalProperties: {type: number, minimum: 0.001, maximum: 1000}}
    put:
      tags: [quality]
      operationId: putCriteria
      summary: Sets a type's criteria
      requestBody: {required: true, content: *criteria}
      responses: {200: {$ref: "#/components/responses/Acknowledged"}}
    delete:
      tags: [quality]
      operationId: deleteCriteria
      summary: Removes a type's criteria
      responses: {200: {$ref: "#/components/responses/Acknowledged"}}

components:
  schemas:
    Evaluation:
      type: object
      required: [evaluator, scores, evaluated_at, value, weight]
      properties:
        evaluator: {type: string}
        scores: *scores
        comment: {type: [string, "null"]}
        evaluated_at: {type: string, format: date-time}
        value: &mean {type: [number, "null"]}
        weight: {type: number}
    EvaluationOutcome:
      type: object
      required: [type, id, evaluator, result]
      properties:
        type: {type: string}
        id: {type: string}
        evaluator: {type: string}
        result: {type: string, enum: [created, updated, deleted]}
    Score:
      type: object
      required: [type, id, score, evaluations, mean, weight, prior, criteria]
      properties:
        type: {type: string}
        id: {type: string}
        score: {type: number, minimum: 1, maximum: 5}
        evaluations: {type: integer}
        mean: *mean
        weight: {type: number}
        prior: {type: object, properties: {mean: {type: number}, weight: {type: number}}}
        criteria:
          type: object
          additionalProperties:
            type: object
            properties: {mean: *mean, weight: {type: number}, evaluations: {type: integer}}
        reputation: {type: number, description: Of a user.}
        influence: {type: number, description: The weight of a user's own evaluations.}
        work: {type: object, properties: {items: {type: integer}, mean: *mean, weight: {type: number}}}
