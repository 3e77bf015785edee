//! `_source`, `_source_includes` and `_source_excludes` in a URL.

use flotilla_model::source_filter::SourceFilter;

use crate::edge::Request;

/// `None` if the URL says nothing about the source.
pub fn take(request: &mut Request) -> Option<SourceFilter> {
    let source = request.list("_source");
    let includes = request.list("_source_includes");
    let excludes = request.list("_source_excludes");
    // No field is a vector.
    request.text("_source_exclude_vectors");
    if source.is_none() && includes.is_none() && excludes.is_none() {
        return None;
    }
    let named = match source.unwrap_or_default() {
        flag if flag == ["false"] => return Some(SourceFilter::None),
        flag if flag == ["true"] => Vec::new(),
        patterns => patterns,
    };
    let excludes = excludes.unwrap_or_default();
    Some(SourceFilter::new(includes.unwrap_or(named), excludes))
}
