//! Raft groups, transport, placement and the coordinator.
