//! The peer's sockets, TLS and HTTP/2.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use hyper::body::Incoming;
use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::{TokioExecutor, TokioIo};
use rustls::server::WebPkiClientVerifier;
use rustls::sign::SingleCertAndKey;
use rustls::{RootCertStore, ServerConfig};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Notify, mpsc, oneshot};
use tokio_rustls::TlsAcceptor;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::io::{InspectReader, InspectWriter};
use tonic::Status;
use tonic::body::Body;
use tonic_prost::ProstCodec;

use super::behaviour::Queries;
use super::deliver::Connection;
use super::query;
use super::shared::Shared;

pub(super) fn run(
    listener: std::net::TcpListener,
    shared: Arc<Shared>,
    stopped: oneshot::Receiver<()>,
) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.expect("a runtime").block_on(async {
        listener.set_nonblocking(true).expect("a socket");
        let listener = TcpListener::from_std(listener).expect("a socket");
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                tokio::spawn(serve_while_up(socket, shared.clone()));
            }
        });
        _ = stopped.await;
    });
}

async fn serve_while_up(socket: TcpStream, shared: Arc<Shared>) {
    let mut behaviour = shared.behaviour.subscribe();
    tokio::select! {
        biased;
        _ = behaviour.wait_for(|behaviour| behaviour.down) => {}
        () = serve(socket, shared) => {}
    }
}

async fn serve(socket: TcpStream, shared: Arc<Shared>) {
    _ = socket.set_nodelay(true);
    let counted = shared.clone();
    let count =
        move |bytes: &[u8]| _ = counted.traffic.fetch_add(bytes.len() as u64, Ordering::Relaxed);
    let socket = InspectReader::new(InspectWriter::new(socket, count.clone()), count);
    let Ok(socket) = acceptor(&shared).accept(socket).await else { return };
    let client_certificate = socket.get_ref().1.peer_certificates().map(|chain| chain[0].to_vec());
    let connection = Arc::new(Connection { shared, client_certificate, hang_up: Notify::new() });
    let service = service_fn(|request| {
        let connection = connection.clone();
        async move { Ok::<_, Infallible>(route(request, connection).await) }
    });
    let http = http2::Builder::new(TokioExecutor::new());
    tokio::select! {
        _ = http.serve_connection(TokioIo::new(socket), service) => {}
        () = connection.hang_up.notified() => {}
    }
}

async fn route(request: Request<Incoming>, connection: Arc<Connection>) -> Response<Body> {
    let has_endorser = connection.shared.behaviour.borrow().queries != Queries::NoService;
    match request.uri().path() {
        "/protos.Deliver/Deliver" => deliver(request, connection).await,
        "/protos.Endorser/ProcessProposal" if has_endorser => {
            let endorse = tower::service_fn(|request: tonic::Request<_>| {
                let answer = query::answer(&connection.shared, request.get_ref());
                std::future::ready(answer.map(tonic::Response::new))
            });
            tonic::server::Grpc::new(ProstCodec::default()).unary(endorse, request).await
        }
        _ => Status::unimplemented("unknown service").into_http(),
    }
}

async fn deliver(request: Request<Incoming>, connection: Arc<Connection>) -> Response<Body> {
    let deliver = tower::service_fn(|request: tonic::Request<_>| {
        let (sender, mut receiver) = mpsc::channel(1);
        tokio::spawn(connection.clone().answer(request.into_inner(), sender));
        async move {
            // Like Go's gRPC server, it sends no headers until it has a message.
            let first = receiver.recv().await;
            let responses = tokio_stream::iter(first).chain(ReceiverStream::new(receiver));
            Ok::<_, Status>(tonic::Response::new(responses.map(Ok)))
        }
    });
    tonic::server::Grpc::new(ProstCodec::default()).server_streaming(deliver, request).await
}

fn acceptor(shared: &Shared) -> TlsAcceptor {
    #[allow(deprecated, reason = "it is the provider that Porthole uses")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let builder = ServerConfig::builder_with_provider(provider.clone());
    let builder = builder.with_safe_default_protocol_versions().expect("TLS versions");
    let builder = if shared.behaviour.borrow().mutual_tls {
        let mut roots = RootCertStore::empty();
        roots.add(shared.organisation.tls_ca.der().clone()).expect("a root");
        let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider);
        builder.with_client_cert_verifier(verifier.build().expect("a verifier"))
    } else {
        builder.with_no_client_auth()
    };
    let certificate = SingleCertAndKey::from(shared.certificate.clone());
    let mut config = builder.with_cert_resolver(Arc::new(certificate));
    config.alpn_protocols = vec![b"h2".to_vec()];
    Arc::new(config).into()
}
