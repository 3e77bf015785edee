// The parts of the API's answers that the pages read, and the types that the pages share.

/** Lives until its signal aborts. */
type Page = (life: AbortSignal) => View;

interface View {
  element: HTMLElement;
  /** Called at the start, and whenever the address's parameters change. */
  show?: (params: URLSearchParams) => void;
  /** Where typing should go. */
  focus?: HTMLElement;
}

/** A string is always text. */
type Child = Node | string | number | false | null | undefined | Child[];

type Json = Record<string, unknown>;

declare namespace Api {
  interface Index {
    aliases?: Json;
    mappings?: Mapping;
    settings?: {
      index?: { suggest?: { record_queries?: string }; analysis?: { analyzer?: Json } };
    };
  }

  interface Mapping {
    _source?: { enabled?: boolean };
    type?: string;
    index?: boolean;
    enabled?: boolean;
    doc_values?: boolean;
    analyzer?: string;
    contexts?: unknown[];
    properties?: Record<string, Mapping>;
    fields?: Record<string, Mapping>;
  }

  interface Search {
    took: number;
    timed_out: boolean;
    _shards: { failed: number; failures?: { reason: { reason: string } }[] };
    hits: { total: { value: number; relation: string }; hits: Hit[] };
    aggregations?: Record<string, Aggregation | undefined>;
    suggest?: Record<string, Suggested[]>;
  }

  interface Hit {
    _index: string;
    _id: string;
    _routing?: string;
    _score: number | null;
    _source?: Json;
    _explanation?: Explanation;
    highlight?: Record<string, string[] | undefined>;
  }

  interface Explanation {
    value: number;
    description: string;
    details?: Explanation[];
  }

  interface Aggregation {
    value?: number;
    count?: number;
    min?: number | null;
    max?: number | null;
    buckets?: { key: string | number; key_as_string?: string; doc_count: number }[];
    values?: Aggregation;
  }

  interface Suggested {
    offset: number;
    length: number;
    options: { text: string; score: number; freq: number }[];
  }

  interface Matches {
    keyphrases: { phrase: string; score: number }[];
    results: Record<string, Match[]>;
    _shards?: unknown;
  }

  interface Match {
    id: string;
    score: number;
    title?: string | null;
    snippet?: string;
    matched: string[];
    url?: string;
    labels?: unknown;
  }

  interface Quality {
    score: number;
    evaluations: number;
    criteria: Record<string, { mean: number | null }>;
  }

  interface Evaluations {
    total: number;
    evaluations: { evaluator: string; value: number | null; comment?: string }[];
  }

  interface Source {
    name: string;
    type: string;
    seeds?: string[];
    schedule: string | null;
  }

  interface SourceReport {
    name: string;
    index: string;
    state: "idle" | "running" | "paused";
    pages: number;
    bytes: number;
    urls: Record<string, number | undefined>;
    next_run: string | null;
    last_round: Round | null;
    current_round: Round | null;
    failed?: Url[];
    skipped?: Url[];
  }

  interface Round {
    task: string;
    started_at: string;
    finished_at: string | null;
    result: string | null;
    error?: string;
    fetched?: number;
    queued?: number;
  }

  interface Url {
    url: string;
    status: string;
    reason: string | null;
  }

  interface Imported {
    created: number;
    updated: number;
    unchanged: number;
    deleted: number;
    failed: number;
    failures: Finding[];
    notes: Finding[];
  }

  interface Finding {
    line: number | null;
    reason: string;
  }

  type Status = "green" | "yellow" | "red";

  interface ClusterMap {
    status: Status;
    reasons: string[];
    answered_by: string;
    nodes: ClusterNode[];
    indices: { name: string; status: Status; shards: Shard[] }[];
  }

  interface ClusterNode {
    id: string;
    name: string;
    http_address: string;
    zone: string | null;
    alive: boolean;
    leads_metadata: boolean;
    draining: boolean;
    disk_full: boolean;
  }

  interface Shard {
    shard: number;
    moving: boolean;
    copies: Copy[];
  }

  interface Copy {
    node: string | null;
    state: "STARTED" | "INITIALIZING" | "UNASSIGNED";
    leader: boolean;
    leaving: boolean;
    lag: number | null;
    documents: number | null;
  }

  interface NodeStats {
    name: string;
    timestamp: number;
    http?: {
      latency_bounds_in_millis: number[];
      requests: Record<string, { count: number; latency: number[] } | undefined>;
    };
    process: { mem: { resident_in_bytes?: number } };
    fs: { total: { available_in_bytes: number } };
    indices: { store: { size_in_bytes: number }; translog: { size_in_bytes: number } };
  }

  interface Task {
    node: string;
    id: number;
    action: string;
    description: string;
    start_time_in_millis: number;
    cancellable: boolean;
    cancelled: boolean;
    paused: boolean;
    status: Json & { units: { total: number; done: number; running: { node: string }[] } };
  }

  interface Token {
    token: string;
    position: number;
    start_offset: number;
    end_offset: number;
  }

  interface Stage {
    name: string;
    tokens?: Token[];
    filtered_text?: string[];
  }
}
