//! The local gateway: `get`, `list` and `history` over HTTP. `openapi.json` describes it.

mod answer;
mod guard;
mod question;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderName, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use porthole_agent::HttpServer;
use porthole_client::Client;
use tokio::net::TcpListener;

use self::answer::{JSON, refusal};
use self::question::Question;

const OPENAPI: &str = include_str!("openapi.json");
/// Each may hold one page of a listing.
const MAX_CONNECTIONS: usize = 64;
/// Long enough for a listing of many pages.
const LIFETIME: Duration = Duration::from_secs(1800);
const ALWAYS: [(HeaderName, &str); 3] = [
    (CACHE_CONTROL, "no-store"),
    (X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

struct Gateway {
    client: Arc<Client>,
    hosts: Vec<String>,
}

/// Answers until `stop`, to requests that name one of `hosts`, localhost or an IP address.
pub(crate) async fn serve(
    listener: TcpListener,
    client: Client,
    hosts: Vec<String>,
    stop: impl Future<Output = ()>,
) {
    let gateway = Arc::new(Gateway { client: Arc::new(client), hosts });
    let handle = async |State(gateway): State<Arc<Gateway>>, request: Request| {
        (ALWAYS, gateway.respond(request).await)
    };
    let routes = Router::new().fallback(handle).with_state(gateway);
    HttpServer::plain(routes, MAX_CONNECTIONS, LIFETIME).run_until(listener, stop).await;
}

impl Gateway {
    async fn respond(&self, request: Request) -> Response {
        let (request, _) = request.into_parts();
        if let Err(cause) = guard::check(&request.headers, &self.hosts) {
            return refusal(StatusCode::FORBIDDEN, "cross_origin", cause);
        }
        if request.method != Method::GET {
            return refusal(StatusCode::METHOD_NOT_ALLOWED, "usage", "every route takes GET");
        }
        if request.uri.path() == "/v1/openapi.json" {
            return ([(CONTENT_TYPE, JSON)], OPENAPI).into_response();
        }
        match Question::of(&request.uri) {
            Ok(Some(question)) => answer::to(question, self.client.clone()).await,
            Ok(None) => {
                refusal(StatusCode::NOT_FOUND, "usage", "no such route; see /v1/openapi.json")
            }
            Err(cause) => refusal(StatusCode::BAD_REQUEST, "usage", &cause),
        }
    }
}
