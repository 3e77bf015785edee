openapi: 3.1.0
info:
  title: Flotilla
  description: >-
    The routes that Flotilla adds to the Elasticsearch API. Each also takes `pretty`, `filter_path`
    and `format=yaml`. A node that was not secured asks for no credentials.
  license: {name: Apache 2.0, identifier: Apache-2.0}
servers: [{url: /}]
security: [{basic: []}, {apiKey: []}, {}]

components:
  securitySchemes:
    basic: {type: http, scheme: basic}
    apiKey:
      type: apiKey
      in: header
      name: Authorization
      description: "`ApiKey`, a space, and the `encoded` that `POST /_security/api_key` gave."

  parameters:
    Name: {name: name, in: path, required: true, schema: {type: string}}
    Index: {name: index, in: path, required: true, schema: {type: string}}
    Id: {name: id, in: path, required: true, schema: {type: string}}
    Type:
      name: type
      in: path
      required: true
      description: "A type of the profile: by default `idea`, `document`, `page`, `task` or `user`."
      schema: {type: string}
    Profile: {name: profile, in: query, schema: {type: string, default: default}}
    After:
      name: after
      in: query
      description: The `after` of the page before.
      schema: {type: string}
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      description: A request that is repeated under the same key takes effect once.
      schema: {type: string}

  responses:
    Acknowledged:
      description: Every node has the change.
      content:
        application/json:
          schema:
            type: object
            required: [acknowledged]
            properties: {acknowledged: {type: boolean}}
    Started:
      description: A task has started. Follow it at `/_tasks/{task_id}`.
      content:
        application/json:
          schema: {type: object, required: [task], properties: {task: {type: string}}}
    Error:
      description: What went wrong.
      content:
        application/json:
          schema:
            type: object
            required: [error, status]
            properties:
              error: {$ref: "#/components/schemas/Cause"}
              status: {type: integer}

  schemas:
    Cause:
      type: object
      required: [type, reason]
      additionalProperties: true
      properties:
        type: {type: string}
        reason: {type: string}
        root_cause: {type: array, items: {$ref: "#/components/schemas/Cause"}}
    Texts: {type: array, items: {type: string}}
    OneOrMoreTexts: {type: [string, array], items: {type: string}}
    Counts: {type: object, additionalProperties: {type: integer}}
    Query: {type: object, description: "A query in Elasticsearch's Query DSL."}
