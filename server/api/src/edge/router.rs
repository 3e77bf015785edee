//! Finds the route for a method and a path.
//!
//! Where several paths match, the one whose first placeholder comes latest wins, so the order of
//! the table does not matter.

use flotilla_model::Result;
use futures::future::BoxFuture;
use http::Method;

use super::{Request, Response};
use crate::access::Rule;

pub type Handler = fn(Request) -> BoxFuture<'static, Result<Response>>;

/// One line of the route table.
pub struct Route {
    pub methods: &'static [&'static str],
    pub path: &'static str,
    pub rule: Rule,
    segments: Vec<Segment>,
    /// Whether the handler changes anything, and so must not stop halfway.
    pub(super) writes: bool,
    /// Whether its body is a file of any type, and not JSON.
    pub(super) takes_file: bool,
    pub(super) handler: Handler,
}

#[derive(Clone, Copy)]
enum Segment {
    Literal(&'static str),
    Placeholder(&'static str),
}

impl Route {
    /// A route that changes nothing. Its handler is dropped if the client hangs up.
    pub fn reads(
        methods: &'static [&'static str],
        path: &'static str,
        rule: Rule,
        handler: Handler,
    ) -> Self {
        let segment = |text: &'static str| {
            let name = text.strip_prefix('{').and_then(|t| t.strip_suffix('}'));
            name.map_or(Segment::Literal(text), Segment::Placeholder)
        };
        Self {
            methods,
            path,
            rule,
            segments: split(path).map(segment).collect(),
            writes: false,
            takes_file: false,
            handler,
        }
    }

    /// A route that changes something. Its handler runs to the end, with or without the client.
    pub fn writes(
        methods: &'static [&'static str],
        path: &'static str,
        rule: Rule,
        handler: Handler,
    ) -> Self {
        Self {
            writes: true,
            ..Self::reads(methods, path, rule, handler)
        }
    }

    /// A route that stores a file, whatever type it is sent as. It must be a `PUT`, which a web
    /// page cannot send to another site without asking.
    pub fn uploads(
        methods: &'static [&'static str],
        path: &'static str,
        rule: Rule,
        handler: Handler,
    ) -> Self {
        debug_assert_eq!(methods, ["PUT"]);
        Self {
            takes_file: true,
            ..Self::writes(methods, path, rule, handler)
        }
    }

    /// Each placeholder's name, with its text in `path`, still percent-encoded.
    pub(super) fn captures<'a>(
        &self,
        path: &'a str,
    ) -> impl Iterator<Item = (&'static str, &'a str)> {
        let pairs = self.segments.iter().zip(split(path));
        pairs.filter_map(|(segment, text)| match segment {
            Segment::Placeholder(name) => Some((*name, text)),
            Segment::Literal(_) => None,
        })
    }

    fn matches(&self, path: &[&str]) -> bool {
        let fits = |(segment, text): (&Segment, &&str)| match segment {
            Segment::Literal(literal) => literal == text,
            Segment::Placeholder(_) => !text.is_empty(),
        };
        self.segments.len() == path.len() && self.segments.iter().zip(path).all(fits)
    }

    fn placeholders(&self) -> Vec<bool> {
        let segments = self.segments.iter();
        segments
            .map(|segment| matches!(segment, Segment::Placeholder(_)))
            .collect()
    }
}

/// Why no route was found.
#[derive(Debug, PartialEq)]
pub enum Miss {
    Path,
    /// The path is known, under these methods.
    Method(Vec<&'static str>),
}

pub struct Router(Vec<Route>);

impl Router {
    pub fn new(mut routes: Vec<Route>) -> Self {
        routes.sort_by_cached_key(Route::placeholders);
        Self(routes)
    }

    pub fn find(&self, method: &Method, path: &str) -> Result<&Route, Miss> {
        let path: Vec<_> = split(path).collect();
        let mut allowed = Vec::new();
        let mut is_reserved = false;
        for route in self.0.iter().filter(|route| route.matches(&path)) {
            // `DELETE /_search` is a wrong method, not an attempt on an index of that name.
            match route.segments.first() {
                Some(Segment::Literal(name)) => is_reserved = name.starts_with('_'),
                _ if is_reserved => break,
                _ => {}
            }
            if route.methods.contains(&method.as_str()) {
                return Ok(route);
            }
            allowed.extend(route.methods);
        }
        if allowed.is_empty() {
            return Err(Miss::Path);
        }
        allowed.sort_unstable();
        allowed.dedup();
        Err(Miss::Method(allowed))
    }
}

/// The segments of a path. Slashes at either end mean nothing.
fn split(path: &str) -> impl Iterator<Item = &str> {
    path.trim_matches('/').split_terminator('/')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn captures(method: Method, path: &str) -> Result<Vec<(&'static str, &str)>, Miss> {
        let handler: Handler = |_| Box::pin(async { Ok(Response::empty(200)) });
        let router = Router::new(vec![
            Route::writes(&["PUT", "DELETE"], "/{index}", Rule::Anyone, handler),
            Route::reads(&["GET"], "/{index}/_doc/{id}", Rule::Anyone, handler),
            Route::reads(&["GET", "POST"], "/_search", Rule::Anyone, handler),
            Route::reads(&["GET"], "/metrics", Rule::Anyone, handler),
            Route::reads(&["GET"], "/", Rule::Anyone, handler),
        ]);
        Ok(router.find(&method, path)?.captures(path).collect())
    }

    #[test]
    fn placeholders_capture_whole_segments() {
        let found = captures(Method::GET, "/books/_doc/a%2Fb/");
        assert_eq!(found, Ok(vec![("index", "books"), ("id", "a%2Fb")]));
        assert_eq!(captures(Method::GET, "/"), Ok(vec![]));
        assert_eq!(captures(Method::GET, "/books/_doc//1"), Err(Miss::Path));
    }

    #[test]
    fn an_index_may_share_its_name_with_a_route_unless_that_is_reserved() {
        let found = captures(Method::PUT, "/metrics");
        assert_eq!(found, Ok(vec![("index", "metrics")]));
        let found = captures(Method::DELETE, "/_search");
        assert_eq!(found, Err(Miss::Method(vec!["GET", "POST"])));
    }
}
