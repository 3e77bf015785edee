paths:
  /api/keyphrases:
    post:
      tags: [keyphrases]
      operationId: extractKeyphrases
      summary: The keyphrases of a text
      description: Each key of the body may be a parameter instead.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                text: {type: string}
                title: {type: string}
                size: &size {type: integer, minimum: 0, maximum: 1000, default: 10}
                method: &method {type: string, enum: [supervised, rake]}
                model: &model {type: string, default: default}
                language: &language {type: string, description: An ISO 639-1 code. By default it is detected.}
                stop_words: &stop-words {$ref: "#/components/schemas/Texts"}
                min_word_length: &of-rake {type: integer, description: An option of RAKE.}
                max_words: *of-rake
                min_frequency: *of-rake
      responses:
        200:
          description: The phrases, best first.
          content:
            application/json:
              schema:
                type: object
                required: [keyphrases]
                properties: {keyphrases: {$ref: "#/components/schemas/Keyphrases"}}

  /api/keyphrases/_annotate:
    post:
      tags: [keyphrases]
      operationId: annotateIndex
      summary: Writes each document's keyphrases into it
      parameters: [{$ref: "#/components/parameters/IdempotencyKey"}]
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
                target: {type: string, default: keyphrases}
                size: *size
                method: *method
                model: *model
                language: *language
                stop_words: *stop-words
                min_word_length: *of-rake
                max_words: *of-rake
                min_frequency: *of-rake
      responses: {200: {$ref: "#/components/responses/Started"}}

  /api/keyphrases/models:
    get:
      tags: [keyphrases]
      operationId: listModels
      summary: All models
      responses:
        200:
          description: The built-in model, and those that are stored.
          content:
            application/json:
              schema:
                type: object
                required: [models]
                properties: {models: {type: array, items: {$ref: "#/components/schemas/Model"}}}

  /api/keyphrases/models/{name}:
    parameters: &named [{$ref: "#/components/parameters/Name"}]
    get:
      tags: [keyphrases]
      operationId: getModel
      summary: Describes a model
      responses:
        200:
          description: The model's facts.
          content: {application/json: {schema: {$ref: "#/components/schemas/Model"}}}
    head:
      tags: [keyphrases]
      operationId: hasModel
      summary: Whether a model exists
      responses: {200: {description: It does.}, 404: {description: It does not.}}
    put:
      tags: [keyphrases]
      operationId: putModel
      summary: Stores a model's file
      requestBody: {required: true, content: &file {application/octet-stream: {schema: {type: string, format: binary}}}}
      responses:
        200: {$ref: "#/components/responses/Acknowledged"}
        201: {$ref: "#/components/responses/Acknowledged"}
    delete:
      tags: [keyphrases]
      operationId: deleteModel
      summary: Deletes a model
      responses: {200: {$ref: "#/components/responses/Acknowledged"}}

  /api/keyphrases/models/{name}/_download:
    parameters: *named
    get:
      tags: [keyphrases]
      operationId: downloadModel
      summary: A model's file
      responses: {200: {description: The file., content: *file}}

  /api/keyphrases/models/{name}/_train:
    parameters: *named
    post:
      tags: [keyphrases]
      operationId: trainModel
      summary: Trains a model on the labelled documents of an index
      parameters: [{$ref: "#/components/parameters/IdempotencyKey"}]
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
                labels: {type: string, default: keyphrases}
                from_scratch: {type: boolean, default: false}
      responses: {200: {$ref: "#/components/responses/Started"}}

components:
  schemas:
    Keyphrases:
      type: array
      items:
        type: object
        required: [phrase, score]
        properties: {phrase: {type: string}, score: {type: number}}
    Model:
      type: object
      required: [name, language, documents, size_in_bytes, checksum, credits]
      properties:
        name: {type: string}
        language: {type: string}
        documents: {type: integer}
        size_in_bytes: {type: integer}
        checksum: {type: string}
        credits: {type: string}
