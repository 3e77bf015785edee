//! Takes one request from its head to its reply.
//!
//! Every request is answered, whatever its handler does. One that changes something runs to its
//! end even if the client hangs up; one that only reads is dropped with its connection.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use flotilla_cluster::Node;
use flotilla_model::{Error, ErrorKind, Result};
use futures::FutureExt;
use http::header::{ALLOW, CONNECTION};
use http::request::Parts;
use http::{HeaderValue, Method};
use http_body_util::Full;
use hyper::body::{Body as _, Incoming};
use tokio_util::task::TaskTracker;

use super::load::Load;
use super::meters::{Meters, Timer};
use super::params::Params;
use super::present::Presentation;
use super::router::{Handler, Miss, Route, Router};
use super::upload::Uploads;
use super::{Body, Request, Response};

/// What all connections share.
pub struct Server {
    node: Node,
    router: Router,
    meters: Meters,
    load: Load,
    uploads: Uploads,
    /// The connections and writes that a shutdown waits for.
    pub tasks: TaskTracker,
}

impl Server {
    pub fn new(node: Node, routes: Vec<Route>) -> Self {
        Self {
            meters: Meters::new(&node, &routes),
            node,
            router: Router::new(routes),
            load: Load::new(),
            uploads: Uploads::default(),
            tasks: TaskTracker::new(),
        }
    }

    pub async fn answer(
        self: Arc<Self>,
        request: http::Request<Incoming>,
    ) -> http::Response<Full<Bytes>> {
        let (head, incoming) = request.into_parts();
        let mut presentation = Presentation::from_headers(&head.headers);
        let mut timer = self.meters.start();
        let response = self.dispatch(head, incoming, &mut presentation, &mut timer);
        let response = response.await;
        let reply = presentation.present(response).await;
        timer.stop(reply.status().as_u16());
        reply
    }

    async fn dispatch(
        self: &Arc<Self>,
        head: Parts,
        incoming: Incoming,
        presentation: &mut Presentation,
        timer: &mut Timer<'_>,
    ) -> Response {
        let admitted = self.route(&head, presentation).and_then(|(route, params)| {
            timer.note_route(route, &head.method);
            let place = self.load.admit(&self.node, &head.method, route)?;
            Ok((route, params, place))
        });
        let (route, params, place) = match admitted {
            Ok(found) => found,
            Err(refusal) if incoming.is_end_stream() => return refusal,
            Err(refusal) => return closing(refusal),
        };
        let run = self
            .clone()
            .run(route.handler, route.takes_file, head, params, incoming);
        let run = run.inspect(|_| drop(place));
        let finished = if route.writes {
            self.tasks.spawn(run).await.ok()
        } else {
            AssertUnwindSafe(run).catch_unwind().await.ok()
        };
        finished.unwrap_or_else(|| {
            let reason = "the request met a bug in Flotilla; the node's log has the details";
            ErrorKind::Internal.because(reason).into()
        })
    }

    fn route(
        &self,
        head: &Parts,
        presentation: &mut Presentation,
    ) -> Result<(&Route, Params), Response> {
        let mut params = Params::from_query(head.uri.query().unwrap_or_default())?;
        presentation.take_params(&mut params)?;
        match self.router.find(&head.method, head.uri.path()) {
            Ok(route) => {
                presentation.note_route(route.path);
                for (name, encoded) in route.captures(head.uri.path()) {
                    params.add_from_path(name, encoded)?;
                }
                Ok((route, params))
            }
            Err(Miss::Method(allowed)) => Err(wrong_method(head, &allowed)),
            Err(Miss::Path) => Err(no_route(head).into()),
        }
    }

    async fn run(
        self: Arc<Self>,
        handler: Handler,
        takes_file: bool,
        head: Parts,
        params: Params,
        incoming: Incoming,
    ) -> Response {
        let receive = self.uploads.receive(&head.headers, incoming, takes_file);
        let (body, _reserved) = match receive.await {
            Ok(received) => received,
            Err(error) => return closing(error.into()),
        };
        let request = Request::new(self.node.clone(), head, params, Body::new(body));
        handler(request).await.unwrap_or_else(Response::from)
    }
}

/// Tells the client not to reuse a connection on which a body was left unread.
fn closing(refusal: Response) -> Response {
    refusal.with_header(CONNECTION, HeaderValue::from_static("close"))
}

fn no_route(head: &Parts) -> Error {
    let (path, method) = (head.uri.path(), &head.method);
    ErrorKind::IllegalArgument.because(format!(
        "no handler found for uri [{path}] and method [{method}]"
    ))
}

fn wrong_method(head: &Parts, allowed: &[&'static str]) -> Response {
    let (path, method) = (head.uri.path(), &head.method);
    let response = if method == Method::OPTIONS {
        Response::empty(200)
    } else {
        let allowed = allowed.join(", ");
        Response::from(ErrorKind::MethodNotAllowed.because(format!(
            "Incorrect HTTP method for uri [{path}] and method [{method}], allowed: [{allowed}]"
        )))
    };
    let allow = HeaderValue::try_from(allowed.join(",")).expect("method names are ASCII");
    response.with_header(ALLOW, allow)
}
