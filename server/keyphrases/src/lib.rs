//! Keyphrase extraction.
