paths:
  /api/sources:
    get:
      tags: [crawling]
      operationId: listSources
      summary: All sources
      responses:
        200:
          description: Their definitions, with credentials hidden.
          content:
            application/json:
              schema:
                type: object
                required: [sources]
                properties: {sources: {type: array, items: {$ref: "#/components/schemas/Source"}}}

  /api/sources/{name}:
    parameters: &named [{$ref: "#/components/parameters/Name"}]
    get:
      tags: [crawling]
      operationId: getSource
      summary: A source
      responses:
        200:
          description: Every option with its value, and with credentials hidden.
          content: &source {application/json: {schema: {$ref: "#/components/schemas/Source"}}}
    put:
      tags: [crawling]
      operationId: putSource
      summary: Defines a source
      requestBody: {required: true, content: *source}
      responses:
        200:
          description: The next round uses it.
          content:
            application/json:
              schema:
                type: object
                required: [acknowledged, name, result]
                properties:
                  acknowledged: {type: boolean}
                  name: {type: string}
                  result: {type: string, enum: [created, updated]}
    delete:
      tags: [crawling]
      operationId: deleteSource
      summary: Stops and forgets a source
      parameters: [{name: delete_pages, in: query, schema: {type: boolean, default: false}}]
      responses:
        200:
          description: It is gone.
          content:
            application/json:
              schema:
                type: object
                required: [acknowledged, deleted_pages]
                properties: {acknowledged: {type: boolean}, deleted_pages: {type: integer}}

  /api/sources/{name}/_crawl:
    parameters: *named
    post:
      tags: [crawling]
      operationId: crawlSource
      summary: Starts a round, or names the one under way
      parameters: [{$ref: "#/components/parameters/IdempotencyKey"}]
      responses: {200: {$ref: "#/components/responses/Started"}}

  /api/sources/{name}/_schedule:
    parameters: *named
    put:
      tags: [crawling]
      operationId: scheduleSource
      summary: Changes a source's schedule, and nothing else of it
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [schedule]
              properties:
                schedule: {type: [string, "null"], description: "An interval, a cron expression in UTC, or none."}
      responses:
        200: {description: The source as it now is., content: {application/json: {schema: {type: object}}}}

  /api/import/{index}/{name}:
    parameters:
      - $ref: "#/components/parameters/Index"
      - {name: name, in: path, required: true, description: "The file's name, with its extension.", schema: {type: string}}
    put:
      tags: [crawling]
      operationId: importFile
      summary: Turns a file into documents, as `flotilla import` does
      parameters:
        - {name: id_field, in: query, schema: {type: string}}
        - {name: encoding, in: query, schema: {type: string}}
        - {name: separator, in: query, description: "One character, or `tab`.", schema: {type: string}}
        - {name: header_line, in: query, schema: {type: integer, minimum: 1}}
        - {name: decimal, in: query, schema: {type: string, enum: [point, comma]}}
        - {name: dates, in: query, schema: {type: string, enum: [day-first, month-first]}}
        - {name: as_text, in: query, description: Columns with commas between them., schema: {type: string}}
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content: {application/octet-stream: {schema: {type: string, format: binary}}}
      responses:
        200:
          description: What became of the file. Its documents can be searched.
          content:
            application/json:
              schema:
                type: object
                required: [index, created, updated, unchanged, deleted, failed, failures, notes]
                properties:
                  index: {type: string}
                  created: {type: integer}
                  updated: {type: integer}
                  unchanged: {type: integer}
                  deleted: {type: integer}
                  failed: {type: integer}
                  failures: &findings
                    type: array
                    items:
                      type: object
                      required: [line, reason]
                      properties: {line: {type: [integer, "null"]}, reason: {type: string}}
                  notes: *findings

  /api/vcon/content:
    get:
      tags: [crawling]
      operationId: listPages
      summary: The pages that crawls have found, without their text
      parameters:
        - {name: since, in: query, description: "A date, or date math such as `now-7d`.", schema: {type: string}}
        - {name: source, in: query, description: Names with commas between them., schema: {type: string}}
        - {name: label, in: query, description: Labels with commas between them., schema: {type: string}}
        - {name: size, in: query, schema: {type: integer, maximum: 1000, default: 10}}
        - $ref: "#/components/parameters/After"
      responses:
        200:
          description: Pages, by `discovered_at`.
          content:
            application/json:
              schema:
                type: object
                required: [total, items, after]
                properties:
                  total: {type: integer}
                  items: {type: array, items: {$ref: "#/components/schemas/Page"}}
                  after: &text-or-null {type: [string, "null"]}

  /api/vcon/sources:
    get:
      tags: [crawling]
      operationId: reportOnSources
      summary: How every source fares
      responses:
        200:
          description: The reports, without their lists of URLs.
          content:
            application/json:
              schema:
                type: object
                required: [sources]
                properties: {sources: {type: array, items: {$ref: "#/components/schemas/SourceReport"}}}

  /api/vcon/sources/{name}:
    parameters: *named
    get:
      tags: [crawling]
      operationId: reportOnSource
      summary: How a source fares
      responses:
        200:
          description: Its report.
          content: {application/json: {schema: {$ref: "#/components/schemas/SourceReport"}}}

  /api/vcon/sources/{name}/urls:
    parameters: *named
    get:
      tags: [crawling]
      operationId: listUrls
      summary: What became of a source's URLs
      parameters:
        - {name: status, in: query, schema: {type: string, default: "failed,skipped,duplicate"}}
        - {name: size, in: query, schema: {type: integer, maximum: 1000, default: 100}}
        - $ref: "#/components/parameters/After"
      responses:
        200:
          description: URLs of those statuses.
          content:
            application/json:
              schema:
                type: object
                required: [total, items, after]
                properties:
                  total: {type: integer}
                  items: &urls {type: array, items: {$ref: "#/components/schemas/Url"}}
                  after: *text-or-null

components:
  schemas:
    Source:
      description: The options of a web site. The other types have some of their own besides.
      type: object
      additionalProperties: true
      properties:
        name: {type: string}
        type: {type: string, default: web, examples: [web, feed, youtube, dailymotion, json]}
        seeds: &texts {$ref: "#/components/schemas/OneOrMoreTexts"}
        depth: {type: integer, minimum: 0, default: 4}
        max_pages: {type: integer, default: 50000}
        same_site: {type: boolean, default: true}
        include: *texts
        exclude: *texts
        url_filter: *text-or-null
        skip: *texts
        sitemaps: {type: boolean, default: true}
        labels: *texts
        index: {type: string, default: pages}
        schedule: {type: [string, "null"], description: "An interval such as `6h`, or a cron expression."}
        delay: {type: string, default: 1s}
        concurrency: {type: integer, default: 50}
        headers: {type: object, additionalProperties: {type: string}}
        user_agent: {type: string}
        proxy: *text-or-null
        timeout: {type: string, default: 30s}
        max_size: {type: string, default: 16mb}
    Page:
      type: object
      required: [id, index, url]
      additionalProperties: true
      properties:
        id: {type: string}
        index: {type: string}
        url: {type: string}
        title: {type: string}
        source: {type: string}
        labels: {$ref: "#/components/schemas/Texts"}
        language: *text-or-null
        keyphrases: {$ref: "#/components/schemas/Texts"}
        discovered_at: &time {type: string, format: date-time}
        fetched_at: *time
    Url:
      type: object
      required: [url, status, reason, http_status, depth, visited_at]
      properties:
        url: {type: string}
        status: {type: string, enum: [indexed, duplicate, redirected, skipped, failed, read]}
        reason: *text-or-null
        http_status: {type: [integer, "null"]}
        depth: {type: integer}
        visited_at: *time
    SourceReport:
      type: object
      required: [name, type, index, labels, state, pages, bytes, statuses, urls]
      properties:
        name: {type: string}
        type: {type: string}
        index: {type: string}
        labels: {$ref: "#/components/schemas/Texts"}
        state: {type: string}
        pages: {type: integer}
        bytes: {type: integer}
        statuses: {$ref: "#/components/schemas/Counts"}
        urls: {$ref: "#/components/schemas/Counts"}
        last_run: &time-or-null {type: [string, "null"], format: date-time}
        next_run: *time-or-null
        last_round: {$ref: "#/components/schemas/Round"}
        current_round: {$ref: "#/components/schemas/Round"}
        failed: *urls
        skipped: *urls
    Round:
      description: "Its other keys are counters, such as `fetched`, `created` and `failed`."
      type: [object, "null"]
      required: [task, started_at]
      additionalProperties: {type: integer}
      properties:
        task: {type: string}
        started_at: *time
        finished_at: *time-or-null
        result: *text-or-null
        error: {type: string}
