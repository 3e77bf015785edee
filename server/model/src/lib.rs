//! Mappings, requests, responses and errors as types.
