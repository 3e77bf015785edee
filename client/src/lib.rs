//! A typed, async client for Flotilla.
