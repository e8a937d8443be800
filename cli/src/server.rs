//! The services on one port, with health and reflection.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use costate_guidance::{GuidanceService, Registry};
use costate_proto::v1::guidance_server::SERVICE_NAME as GUIDANCE;
use tokio::net::TcpListener;
use tonic::service::RoutesBuilder;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::context::Context;
use crate::failure::Failure;

/// How often the store is asked for newly published bundles.
const REFRESH_PERIOD: Duration = Duration::from_secs(1);
/// How long open requests may take to end once the server is told to stop.
const DRAIN_TIME: Duration = Duration::from_secs(5);

pub struct Host {
    listener: TcpListener,
    routes: RoutesBuilder,
    health: HealthReporter,
    services: Vec<&'static str>,
}

impl Host {
    pub async fn bind(listen: &str) -> Result<Self, Failure> {
        let addresses = tokio::net::lookup_host(listen).await;
        let addresses: Vec<_> = addresses
            .map_err(|error| {
                Failure::input(format!("cannot listen on {listen:?}: {error}; give HOST:PORT"))
            })?
            .collect();
        let listener = TcpListener::bind(&addresses[..]).await;
        let listener = listener
            .map_err(|error| Failure::other(format!("cannot listen on {listen}: {error}")))?;
        let (health, health_service) = tonic_health::server::health_reporter();
        let mut routes = RoutesBuilder::default();
        routes.add_service(health_service);
        Ok(Self {
            listener,
            routes,
            health,
            services: vec![tonic_health::pb::health_server::SERVICE_NAME],
        })
    }

    pub fn address(&self) -> Result<SocketAddr, Failure> {
        self.listener.local_addr().map_err(Failure::other)
    }

    pub fn add_guidance(&mut self, context: &Context) -> Result<Arc<Registry>, Failure> {
        let registry = Arc::new(Registry::load(context.library.clone(), context.engine()?)?);
        let watched = Arc::downgrade(&registry);
        std::thread::spawn(move || {
            while let Some(registry) = watched.upgrade() {
                std::thread::sleep(REFRESH_PERIOD);
                registry.refresh();
            }
        });
        self.routes.add_service(GuidanceService::server(registry.clone()));
        self.services.push(GUIDANCE);
        Ok(registry)
    }

    pub async fn serve(mut self, stop: impl Future<Output = ()>) -> Result<(), Failure> {
        let reflection = || {
            let builder = tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(costate_proto::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
            self.services
                .iter()
                .fold(builder, |builder, &service| builder.with_service_name(service))
        };
        // Clients are split between the two versions of reflection.
        self.routes.add_service(reflection().build_v1().map_err(Failure::other)?);
        self.routes.add_service(reflection().build_v1alpha().map_err(Failure::other)?);
        for service in &self.services {
            self.health.set_service_status(service, ServingStatus::Serving).await;
        }

        let incoming = TcpIncoming::from(self.listener).with_nodelay(Some(true));
        let (drain, draining) = tokio::sync::oneshot::channel::<()>();
        let router = Server::builder().add_routes(self.routes.routes());
        let mut serving = std::pin::pin!(
            router.serve_with_incoming_shutdown(incoming, async { _ = draining.await })
        );
        tokio::select! {
            ended = &mut serving => return ended.map_err(Failure::other),
            () = stop => drop(drain),
        }
        tokio::time::timeout(DRAIN_TIME, serving).await.unwrap_or(Ok(())).map_err(Failure::other)
    }
}

/// Listens at once, and resolves on Ctrl-C or SIGTERM.
pub fn interrupted() -> Result<impl Future<Output = ()>, Failure> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate()).map_err(Failure::other)?;
    let mut interrupt = signal(SignalKind::interrupt()).map_err(Failure::other)?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}
