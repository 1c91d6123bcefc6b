//! The gRPC service that a peer dials. Its one method is a two-way stream of messages.

use std::convert::Infallible;
use std::future::{Ready, ready};

use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::server::{Grpc, StreamingService};
use tonic::{Request, Response, Status, Streaming};
use tonic_prost::ProstCodec;

use super::protos::ChaincodeMessage;
use super::shim::Shim;

pub(super) async fn serve(listener: TcpListener, package_id: String) {
    while let Ok((socket, _)) = listener.accept().await {
        tokio::spawn(serve_peer(socket, package_id.clone()));
    }
}

async fn serve_peer(socket: TcpStream, package_id: String) -> hyper::Result<()> {
    let service = service_fn(|request| {
        let connect = Connect { package_id: package_id.clone() };
        async move {
            Ok::<_, Infallible>(Grpc::new(ProstCodec::default()).streaming(connect, request).await)
        }
    });
    http2::Builder::new(TokioExecutor::new()).serve_connection(TokioIo::new(socket), service).await
}

struct Connect {
    package_id: String,
}

impl StreamingService<ChaincodeMessage> for Connect {
    type Response = ChaincodeMessage;
    type ResponseStream = UnboundedReceiverStream<Result<ChaincodeMessage, Status>>;
    type Future = Ready<Result<Response<Self::ResponseStream>, Status>>;

    fn call(&mut self, request: Request<Streaming<ChaincodeMessage>>) -> Self::Future {
        let (to_peer, messages) = mpsc::unbounded_channel();
        let shim = Shim { from_peer: request.into_inner(), to_peer };
        tokio::spawn(shim.run(self.package_id.clone()));
        ready(Ok(Response::new(messages.into())))
    }
}
