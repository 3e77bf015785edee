paths:
  /_health/live:
    get:
      tags: [operations]
      operationId: checkLiveness
      summary: Whether the node's process answers
      security: []
      responses:
        200:
          description: It does.
          content: &probe
            application/json:
              schema: {type: object, required: [status], properties: {status: {type: string, enum: [live, ready]}}}
    head:
      tags: [operations]
      operationId: checkLivenessByStatus
      summary: Whether the node's process answers
      security: []
      responses: {200: {description: It does.}}

  /_health/ready:
    get:
      tags: [operations]
      operationId: checkReadiness
      summary: Whether the node should be sent requests
      security: []
      responses:
        200: {description: It should., content: *probe}
        503: {$ref: "#/components/responses/Error"}
    head:
      tags: [operations]
      operationId: checkReadinessByStatus
      summary: Whether the node should be sent requests
      security: []
      responses: {200: {description: It should.}, 503: {description: Not now.}}

  /metrics:
    get:
      tags: [operations]
      operationId: getMetrics
      summary: The node's figures, for Prometheus
      responses:
        200: {description: "Prometheus's text format.", content: {text/plain: {schema: {type: string}}}}

  /api/openapi.json:
    get:
      tags: [operations]
      operationId: getDescription
      summary: This description
      responses:
        200: {description: An OpenAPI document., content: {application/json: {schema: {type: object}}}}

  /_cluster/map:
    get:
      tags: [operations]
      operationId: getClusterMap
      summary: Every node, and each copy of each shard with its role and lag
      responses:
        200:
          description: The cluster as the node that answers sees it.
          content:
            application/json:
              schema:
                type: object
                required: [status, reasons, answered_by, nodes, indices]
                properties:
                  status: &status {type: string, enum: [green, yellow, red]}
                  reasons: {$ref: "#/components/schemas/Texts"}
                  answered_by: {type: string}
                  nodes:
                    type: array
                    items:
                      type: object
                      properties:
                        id: {type: string}
                        name: {type: string}
                        http_address: {type: string}
                        roles: {$ref: "#/components/schemas/Texts"}
                        zone: {type: [string, "null"]}
                        alive: {type: boolean}
                        leads_metadata: {type: boolean}
                        draining: {type: boolean}
                        disk_full: {type: boolean}
                  indices:
                    type: array
                    items:
                      type: object
                      properties:
                        name: {type: string}
                        status: *status
                        shards:
                          type: array
                          items:
                            type: object
                            properties:
                              shard: {type: integer}
                              status: *status
                              reason: {type: [string, "null"]}
                              moving: {type: boolean}
                              copies:
                                type: array
                                items:
                                  type: object
                                  properties:
                                    node: {type: [string, "null"]}
                                    state: {type: string, enum: [STARTED, INITIALIZING, UNASSIGNED]}
                                    leader: {type: boolean}
                                    leaving: {type: boolean}
                                    lag: {type: [integer, "null"], description: Log entries behind the leader.}
                                    documents: {type: [integer, "null"]}
                                    bytes: {type: [integer, "null"]}

  /{index}/_reshard:
    parameters: [{$ref: "#/components/parameters/Index"}]
    post:
      tags: [operations]
      operationId: reshardIndex
      summary: Raises an index's number of shards while it serves
      parameters: [{$ref: "#/components/parameters/IdempotencyKey"}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [shards], properties: {shards: {type: integer, maximum: 1024}}}
      responses: {200: {$ref: "#/components/responses/Started"}}

  /_nodes/{node_id}/_decommission:
    parameters: [{name: node_id, in: path, required: true, description: A name or an id., schema: {type: string}}]
    post:
      tags: [operations]
      operationId: decommissionNode
      summary: Moves all that a node holds to the others, and takes it out for good
      parameters: [{name: master_timeout, in: query, schema: {type: string}}]
      responses: {200: {$ref: "#/components/responses/Started"}}

  /_cluster/_recover:
    post:
      tags: [operations]
      operationId: recoverCluster
      summary: Goes on from the nodes that are left, when a majority is lost for good
      parameters:
        - name: accept_data_loss
          in: query
          description: Without it, nothing is changed.
          schema: {type: boolean, default: false}
      responses:
        200:
          description: What was given up, or would be.
          content:
            application/json:
              schema:
                type: object
                required: [needed, recovered, lost_nodes, metadata, lists_all_shards, shards]
                properties:
                  needed: {type: boolean}
                  recovered: {type: boolean}
                  lost_nodes: {$ref: "#/components/schemas/Texts"}
                  metadata: {type: [string, "null"]}
                  lists_all_shards: {type: boolean}
                  shards:
                    type: array
                    items:
                      type: object
                      required: [index, shard, missing, explanation]
                      properties:
                        index: {type: string}
                        shard: {type: integer}
                        missing: {type: string, enum: [latest_writes, everything, unknown]}
                        explanation: {type: string}

  /_tasks/{task_id}:
    parameters: &task [{name: task_id, in: path, required: true, schema: {type: string}}]
    get:
      tags: [tasks]
      operationId: getTask
      summary: A task's progress, and its outcome once it has ended
      parameters:
        - {name: wait_for_completion, in: query, schema: {type: boolean, default: false}}
        - {name: timeout, in: query, schema: {type: string, default: 30s}}
      responses:
        200:
          description: The task.
          content:
            application/json:
              schema:
                type: object
                required: [completed, task]
                properties:
                  completed: {type: boolean}
                  task: {$ref: "#/components/schemas/Task"}
                  response: {type: object}
                  error: {$ref: "#/components/schemas/Cause"}

  /_tasks/{task_id}/_cancel:
    parameters: *task
    post:
      tags: [tasks]
      operationId: cancelTask
      summary: Stops a task for good
      responses: &steered
        200:
          description: The task, under the node that began it.
          content:
            application/json:
              schema:
                type: object
                required: [nodes]
                additionalProperties: true
                properties:
                  nodes:
                    type: object
                    additionalProperties:
                      type: object
                      additionalProperties: true
                      properties:
                        name: {type: string}
                        tasks: {type: object, additionalProperties: {$ref: "#/components/schemas/Task"}}

  /_tasks/{task_id}/_pause:
    parameters: *task
    post:
      tags: [tasks]
      operationId: pauseTask
      summary: Stops a task's work until it is resumed
      responses: *steered

  /_tasks/{task_id}/_resume:
    parameters: *task
    post:
      tags: [tasks]
      operationId: resumeTask
      summary: Goes on from a paused task's checkpoints
      responses: *steered

components:
  schemas:
    Task:
      type: object
      required: [node, id, action, description, cancellable, cancelled, paused, status]
      properties:
        node: {type: string}
        id: {type: integer}
        type: {type: string}
        action: {type: string}
        description: {type: string}
        start_time_in_millis: {type: integer}
        running_time_in_nanos: {type: integer}
        cancellable: {type: boolean}
        cancelled: {type: boolean}
        paused: {type: boolean}
        headers: {type: object}
        status: {type: object, description: "The counters of its kind of task, and its `units`."}
