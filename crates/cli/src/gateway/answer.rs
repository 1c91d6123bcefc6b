//! From a question to its verified answer, in the JSON that the commands print.

use std::io;
use std::sync::Arc;

use anyhow::{Context, Error, Result};
use axum::body::Body;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use porthole_client::Client;
use porthole_proof::Query;
use serde::Serialize;
use serde_json::json;
use tokio::sync::mpsc;

use super::question::{Get, History, List, Question, in_own_terms};
use crate::exit::Exit;
use crate::failure_json::FailureJson;
use crate::lookup::Lookup;
use crate::proven::Proven;
use crate::{listing, output};

pub(super) const JSON: &str = "application/json";
const JSON_LINES: &str = "application/jsonl";

/// Takes an answer's lines, a page or a view at a time.
struct Parts(mpsc::Sender<Result<Vec<u8>>>);

pub(super) async fn to(question: Question, client: Arc<Client>) -> Response {
    match question {
        Question::Get(question) => {
            get(&question, &client).await.unwrap_or_else(|error| failure(&error))
        }
        Question::List(question) => {
            in_parts(|parts| async move { parts.end(list(&question, &client, &parts).await).await })
                .await
        }
        Question::History(question) => {
            in_parts(
                |parts| async move { parts.end(history(&question, &client, &parts).await).await },
            )
            .await
        }
    }
}

async fn get(Get { subject, view, one_view }: &Get, client: &Client) -> Result<Response> {
    let query = subject.named()?;
    let proven = Proven::OnBoard(client.read(&query, &one_view.narrow(view.policy())).await?);
    let kind = if matches!(query, Query::Address(_)) { JSON } else { JSON_LINES };
    Ok(([(CONTENT_TYPE, kind)], lookup_lines(&proven, &Lookup::all(&proven))?).into_response())
}

async fn list(question: &List, client: &Client, parts: &Parts) -> Result<()> {
    let range = question.bounds.range(&question.namespace, &question.composite)?;
    let policy = question.one_view.narrow(question.view.policy());
    let (mut pages, mut rows, mut last) = (client.list(range.clone(), &policy).await?, 0, None);
    while let Some(page) = pages.next().await? {
        let mut lines = Vec::new();
        page.rows.iter().try_for_each(|row| listing::write_row(row, true, &mut lines))?;
        parts.send(lines).await?;
        (rows, last) = (rows + page.rows.len() as u64, Some(Proven::OnBoard(page)));
    }
    let last = last.context("a listing has at least one page")?;
    let complete = line(&listing::complete_json(rows, &last, &range))?;
    parts.send(complete).await
}

async fn history(
    History { subject, span, view }: &History,
    client: &Client,
    parts: &Parts,
) -> Result<()> {
    span.check()?;
    let mut walk = span.walk(client, subject.named()?, &view.policy())?;
    while let Some((proven, lookups)) = walk.next().await? {
        parts.send(lookup_lines(proven, &lookups)?).await?;
    }
    parts.send(line(&walk.complete_json())?).await
}

/// A failure before the first part gets its status. A later one is the last line, and breaks off
/// the transfer, so that no HTTP client takes the answer for whole.
async fn in_parts<F: Future<Output = ()> + Send + 'static>(
    work: impl FnOnce(Parts) -> F,
) -> Response {
    let (sender, mut receiver) = mpsc::channel(1);
    let (reader, work) = (sender.clone(), work(Parts(sender)));
    tokio::spawn(async move {
        tokio::select! {
            () = work => {}
            () = reader.closed() => {}
        }
    });
    let first = match receiver.recv().await.context("the read stopped").flatten() {
        Ok(first) => first,
        Err(error) => return failure(&error),
    };
    let rest =
        stream::poll_fn(move |context| receiver.poll_recv(context)).flat_map(|part| match part {
            Ok(lines) => stream::iter([Ok(lines)]).left_stream(),
            Err(error) => {
                // The server sends what it holds only when the body makes it wait.
                let broken = async {
                    tokio::task::yield_now().await;
                    Err(io::Error::other("the read failed"))
                };
                stream::iter([line(&FailureJson::new(&error))])
                    .chain(stream::once(broken))
                    .right_stream()
            }
        });
    ([(CONTENT_TYPE, JSON_LINES)], Body::from_stream(stream::iter([Ok(first)]).chain(rest)))
        .into_response()
}

impl Parts {
    async fn send(&self, lines: Vec<u8>) -> Result<()> {
        self.0.send(Ok(lines)).await.ok().context("the reader has left")
    }

    async fn end(&self, outcome: Result<()>) {
        if let Err(error) = outcome {
            let _ = self.0.send(Err(error)).await;
        }
    }
}

fn lookup_lines(proven: &Proven, lookups: &[Lookup]) -> io::Result<Vec<u8>> {
    let lines: io::Result<Vec<_>> =
        lookups.iter().map(|lookup| line(&lookup.json(proven))).collect();
    Ok(lines?.concat())
}

fn line(value: &impl Serialize) -> io::Result<Vec<u8>> {
    Ok((output::to_json(value)? + "\n").into_bytes())
}

/// No failure is a 404, and absence is no failure: a wrong route must not pass for an absent key.
fn failure(error: &Error) -> Response {
    let json = FailureJson::new(error);
    let status = match (Exit::of(error), json.reason) {
        (Exit::Usage, _) => {
            return refusal(StatusCode::BAD_REQUEST, "usage", &in_own_terms(&format!("{error:#}")));
        }
        (_, "out_of_scope" | "unordered" | "too_large" | "settings") => StatusCode::BAD_REQUEST,
        (_, "unauthenticated" | "forbidden") => StatusCode::FORBIDDEN,
        (Exit::Disputed, _) => StatusCode::CONFLICT,
        (Exit::NoView, _) => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::BAD_GATEWAY,
    };
    (status, [(CONTENT_TYPE, JSON)], line(&json).unwrap_or_default()).into_response()
}

/// For a request that is turned down before anything is read.
pub(super) fn refusal(status: StatusCode, reason: &str, message: &str) -> Response {
    let json = json!({ "status": "error", "reason": reason, "message": message });
    (status, [(CONTENT_TYPE, JSON)], line(&json).unwrap_or_default()).into_response()
}
