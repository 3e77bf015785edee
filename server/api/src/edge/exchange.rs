//! Takes one request from its head to its reply.
//!
//! Every request is answered, whatever its handler does. One that changes something runs to its
//! end even if the client hangs up; one that only reads is dropped with its connection.

use std::net::IpAddr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use flotilla_cluster::Node;
use flotilla_model::{Error, ErrorKind, Result};
use futures::FutureExt;
use http::header::{ALLOW, CONNECTION};
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Method};
use http_body_util::Full;
use hyper::body::{Body as _, Incoming};
use tokio_util::task::TaskTracker;

use super::load::Load;
use super::meters::{Meters, Timer};
use super::params::Params;
use super::present::Presentation;
use super::router::{Handler, Miss, Route, Router};
use super::upload::Uploads;
use super::{Body, Request, Response, Settings, browsers};
use crate::access::{Gate, Rule};

/// What all connections share.
pub struct Server {
    node: Node,
    pub settings: Settings,
    /// `None` if no request needs credentials.
    gate: Option<Gate>,
    router: Router,
    meters: Meters,
    load: Load,
    uploads: Uploads,
    /// The connections and writes that a shutdown waits for.
    pub tasks: TaskTracker,
}

impl Server {
    pub fn new(node: Node, routes: Vec<Route>, settings: Settings) -> Self {
        let gate = |admin| Gate::new(admin, settings.rate_limit);
        Self {
            gate: settings.admin.clone().map(gate),
            meters: Meters::new(&node, &routes),
            node,
            router: Router::new(routes),
            load: Load::new(),
            uploads: Uploads::new(&settings),
            settings,
            tasks: TaskTracker::new(),
        }
    }

    pub async fn answer(
        self: &Arc<Self>,
        request: http::Request<Incoming>,
        from: IpAddr,
    ) -> http::Response<Full<Bytes>> {
        let (head, incoming) = request.into_parts();
        let mut presentation = Presentation::from_headers(&head.headers);
        presentation.note_method(&head.method);
        let mut timer = self.meters.start();
        let origin = browsers::friendly_origin(&self.settings, &head.headers);
        let response = self.dispatch(head, incoming, from, &mut presentation, &mut timer);
        let response = match (response.await, origin) {
            (response, Some(origin)) => browsers::share(response, origin),
            (response, None) => response,
        };
        let reply = presentation.present(response).await;
        timer.stop(reply.status().as_u16());
        reply
    }

    /// The last reply of a connection that is not to be served.
    pub async fn turn_away(refusal: Error) -> http::Response<Full<Bytes>> {
        let presentation = Presentation::from_headers(&HeaderMap::new());
        presentation.present(closing(refusal.into())).await
    }

    async fn dispatch(
        self: &Arc<Self>,
        head: Parts,
        incoming: Incoming,
        from: IpAddr,
        presentation: &mut Presentation,
        timer: &mut Timer<'_>,
    ) -> Response {
        let routed = self.route(&head, presentation);
        let route = routed.as_ref().ok().map(|(route, _)| *route);
        route.inspect(|route| timer.note_route(route, &head.method));
        let admitted = self.admit(&head, route, from).await.and_then(|node| {
            let (route, params) = routed?;
            let place = self.load.admit(&node, &head.method, route)?;
            Ok((node, route, params, place))
        });
        let (node, route, params, place) = match admitted {
            Ok(found) => found,
            Err(refusal) if incoming.is_end_stream() => return refusal,
            Err(refusal) => return closing(refusal),
        };
        let run = self.clone().run(
            node,
            route.handler,
            route.takes_file,
            head,
            params,
            incoming,
        );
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

    /// Gives the handle that acts for the caller. No byte of the body has been read yet.
    async fn admit(
        &self,
        head: &Parts,
        route: Option<&Route>,
        from: IpAddr,
    ) -> Result<Node, Response> {
        browsers::check(
            &self.settings,
            head,
            route.is_some_and(|route| route.writes),
        )?;
        if let Some(answer) = browsers::preflight(&self.settings, head) {
            return Err(answer);
        }
        let Some(gate) = &self.gate else {
            return Ok(self.node.clone());
        };
        // That there is no such route is told only to those who could have used one.
        let rule = route.map_or(Rule::Caller, |route| route.rule);
        let admitted = Box::pin(gate.admit(&self.node, rule, &head.headers, from)).await;
        admitted.map_err(|refusal| match refusal.status() {
            401 => browsers::challenge(refusal.into(), &head.headers),
            _ => refusal.into(),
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
        node: Node,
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
        let request = Request::new(node, head, params, Body::new(body), self.settings.max_body);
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
