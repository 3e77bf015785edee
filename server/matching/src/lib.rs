//! What relates to a document, a text or a query.
