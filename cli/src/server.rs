//! A process's services on one port, with health and reflection, and its workers.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use costate_batch::Pool;
use costate_guidance::{GuidanceService, Registry};
use costate_pipeline::Library;
use costate_queue::{Lane, Queue};
use serde_json::json;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tonic::body::Body;
use tonic::codegen::{Service, http};
use tonic::server::NamedService;
use tonic::service::RoutesBuilder;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::context::{Context, async_runtime};
use crate::failure::Failure;
use crate::output::Output;

/// How often the store is asked for newly published bundles.
const REFRESH_PERIOD: Duration = Duration::from_secs(1);
/// How long open requests may take to end once the server is told to stop.
const DRAIN_TIME: Duration = Duration::from_secs(5);

pub struct Host {
    listener: TcpListener,
    routes: RoutesBuilder,
    health: HealthReporter,
    services: Vec<&'static str>,
    workers: JoinSet<()>,
    stopping: watch::Sender<bool>,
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
        let (workers, stopping) = (JoinSet::new(), watch::Sender::new(false));
        let mut host = Self {
            listener,
            routes: RoutesBuilder::default(),
            health,
            services: Vec::new(),
            workers,
            stopping,
        };
        host.add(health_service);
        Ok(host)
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
        self.add(GuidanceService::server(registry.clone()));
        Ok(registry)
    }

    pub fn add<S>(&mut self, service: S)
    where
        S: Service<
                http::Request<Body>,
                Response = http::Response<Body>,
                Error = Infallible,
                Future: Send + 'static,
            >,
        S: NamedService + Clone + Send + Sync + 'static,
    {
        self.routes.add_service(service);
        self.services.push(S::NAME);
    }

    /// Runs the tasks of `lane` here, and reports the connection as the health of `queue`.
    pub fn add_worker(&mut self, queue: &Queue, lane: Lane, library: &Library, pool: &Pool) {
        self.workers.spawn(costate_worker::work(
            queue.clone(),
            lane,
            library.clone(),
            pool.clone(),
            self.stopped(),
        ));
        let (queue, health) = (queue.clone(), self.health.clone());
        tokio::spawn(async move {
            loop {
                let status = if queue.is_connected() {
                    ServingStatus::Serving
                } else {
                    ServingStatus::NotServing
                };
                health.set_service_status("queue", status).await;
                tokio::time::sleep(REFRESH_PERIOD).await;
            }
        });
    }

    fn stopped(&self) -> impl Future<Output = ()> + use<> {
        let mut stopping = self.stopping.subscribe();
        async move { _ = stopping.wait_for(|&stopping| stopping).await }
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

        let stopped = self.stopped();
        let incoming = TcpIncoming::from(self.listener).with_nodelay(Some(true));
        let router = Server::builder().add_routes(self.routes.routes());
        let mut serving = std::pin::pin!(router.serve_with_incoming_shutdown(incoming, stopped));
        tokio::select! {
            ended = &mut serving => return ended.map_err(Failure::other),
            () = stop => self.stopping.send_replace(true),
        };
        let drained = tokio::time::timeout(DRAIN_TIME, async {
            tokio::join!(serving, self.workers.join_all()).0
        });
        drained.await.unwrap_or(Ok(())).map_err(Failure::other)
    }
}

/// Serves the host that `set_up` makes until Ctrl-C or SIGTERM.
pub fn until_stopped(
    set_up: impl AsyncFnOnce() -> Result<Host, Failure>,
) -> Result<Output, Failure> {
    let runtime = async_runtime()?;
    let served = runtime.block_on(async {
        let (stop, host) = (interrupted()?, set_up().await?);
        tracing::info!("listening on {}", host.address()?);
        host.serve(stop).await
    });
    // A solve that nobody waits for must not hold up the exit.
    runtime.shutdown_background();
    served.map(|()| Output::new(json!({ "status": "stopped" })))
}

/// Listens at once, and resolves on Ctrl-C or SIGTERM.
fn interrupted() -> Result<impl Future<Output = ()>, Failure> {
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
