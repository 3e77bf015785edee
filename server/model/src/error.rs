//! The errors that a caller sees, and the one table of their types and statuses.
//!
//! An [`Error`] is an answer: every copy of a shard gives the same one for the same write. Faults
//! of a disk or a socket have their own types in their own layers, and become one only at the edge.

use std::fmt;

use serde::{Deserialize, Serialize};

pub type Result<T, E = Error> = std::result::Result<T, E>;

macro_rules! kinds {
    ($($kind:ident = $status:literal $name:literal,)*) => {
        /// What went wrong, as Elasticsearch names it.
        ///
        /// Checkpoints and messages hold a kind by its place in this list: add at the end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum ErrorKind {
            $($kind,)*
        }

        impl ErrorKind {
            /// The `type` of the error in a response.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                }
            }

            /// The HTTP status that goes with it.
            pub fn status(self) -> u16 {
                match self {
                    $(Self::$kind => $status,)*
                }
            }
        }
    };
}

kinds! {
    IllegalArgument = 400 "illegal_argument_exception",
    Validation = 400 "action_request_validation_exception",
    Parse = 400 "parse_exception",
    Parsing = 400 "parsing_exception",
    XContentParse = 400 "x_content_parse_exception",
    JsonParse = 400 "json_parse_exception",
    NumberFormat = 400 "number_format_exception",
    MapperParsing = 400 "mapper_parsing_exception",
    StrictDynamicMapping = 400 "strict_dynamic_mapping_exception",
    InvalidIndexName = 400 "invalid_index_name_exception",
    ResourceAlreadyExists = 400 "resource_already_exists_exception",
    RoutingMissing = 400 "routing_missing_exception",
    Settings = 400 "settings_exception",
    QueryShard = 400 "query_shard_exception",
    TooManyClauses = 400 "too_many_clauses",
    ClusterBlock = 403 "cluster_block_exception",
    IndexNotFound = 404 "index_not_found_exception",
    ResourceNotFound = 404 "resource_not_found_exception",
    DocumentMissing = 404 "document_missing_exception",
    SearchContextMissing = 404 "search_context_missing_exception",
    MethodNotAllowed = 405 "method_not_allowed_exception",
    MediaType = 406 "media_type_header_exception",
    VersionConflict = 409 "version_conflict_engine_exception",
    ContentTooLong = 413 "content_too_long_exception",
    RejectedExecution = 429 "es_rejected_execution_exception",
    CircuitBreaking = 429 "circuit_breaking_exception",
    Internal = 500 "exception",
    UnavailableShards = 503 "unavailable_shards_exception",
    NoShardAvailable = 503 "no_shard_available_action_exception",
    MasterNotDiscovered = 503 "master_not_discovered_exception",
    SearchPhaseExecution = 503 "search_phase_execution_exception",
    TooManyBuckets = 400 "too_many_buckets_exception",
    AggregationExecution = 500 "aggregation_execution_exception",
    TaskCancelled = 400 "task_cancelled_exception",
    Forbidden = 403 "security_exception",
    IllegalState = 409 "illegal_state_exception",
    NoSuchNode = 404 "no_such_node_exception",
    Repository = 500 "repository_exception",
    RepositoryMissing = 404 "repository_missing_exception",
    InvalidSnapshotName = 400 "invalid_snapshot_name_exception",
    SnapshotMissing = 404 "snapshot_missing_exception",
    SnapshotRestore = 500 "snapshot_restore_exception",
    ConcurrentSnapshot = 503 "concurrent_snapshot_execution_exception",
    ShardSplit = 503 "shard_not_found_exception",
    Timeout = 408 "timeout_exception",
    IndexClosed = 400 "index_closed_exception",
    InvalidAliasName = 400 "invalid_alias_name_exception",
    AliasesNotFound = 404 "aliases_not_found_exception",
    InvalidIndexTemplate = 400 "invalid_index_template_exception",
    IndexTemplateMissing = 404 "index_template_missing_exception",
    Script = 400 "script_exception",
    NullPointer = 400 "null_pointer_exception",
    ClassCast = 400 "class_cast_exception",
    Arithmetic = 400 "arithmetic_exception",
    IndexOutOfBounds = 400 "index_out_of_bounds_exception",
    UnsupportedOperation = 400 "unsupported_operation_exception",
    ConcurrentModification = 400 "concurrent_modification_exception",
    NoSuchElement = 400 "no_such_element_exception",
    DateTime = 400 "date_time_exception",
    Runtime = 400 "runtime_exception",
    ScriptLimit = 400 "painless_error",
}

impl ErrorKind {
    /// An error of this kind. The reason names the place, and the way out if there is one.
    pub fn because(self, reason: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind: self,
            status: self.status(),
            reason: reason.into(),
            context: Vec::new(),
            cause: None,
        }))
    }
}

/// A refusal or failure, ready to be shown to the caller.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Details {
    kind: ErrorKind,
    status: u16,
    reason: String,
    context: Vec<(String, String)>,
    cause: Option<Error>,
}

impl Error {
    /// A request that is well formed, but has this one thing wrong with it.
    pub fn validation(problem: impl fmt::Display) -> Self {
        Self::validations(&[problem.to_string()])
    }

    /// All that is wrong with a request, numbered as Elasticsearch does.
    pub fn validations(problems: &[impl AsRef<str>]) -> Self {
        let mut reason = "Validation Failed: ".to_owned();
        for (number, problem) in (1..).zip(problems) {
            reason += &format!("{number}: {};", problem.as_ref());
        }
        ErrorKind::Validation.because(reason)
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub fn status(&self) -> u16 {
        self.0.status
    }

    /// Whether the same request may well succeed later: the cluster was busy, or short of a node.
    pub fn is_transient(&self) -> bool {
        matches!(self.status(), 429 | 503)
    }

    pub fn reason(&self) -> &str {
        &self.0.reason
    }

    /// Further keys of the error in a response, such as `index` and `shard`.
    pub fn context(&self) -> &[(String, String)] {
        &self.0.context
    }

    pub fn cause(&self) -> Option<&Error> {
        self.0.cause.as_ref()
    }

    pub fn with(mut self, key: &str, value: impl fmt::Display) -> Self {
        self.0.context.push((key.to_owned(), value.to_string()));
        self
    }

    pub fn caused_by(mut self, cause: Error) -> Self {
        self.0.cause = Some(cause);
        self
    }

    /// For the kinds whose status depends on their cause.
    pub fn with_status(mut self, status: u16) -> Self {
        self.0.status = status;
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.reason())?;
        self.cause().map_or(Ok(()), |cause| write!(f, ": {cause}"))
    }
}

impl std::error::Error for Error {}
