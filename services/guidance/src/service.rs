//! The tonic shell of `costate.v1.Guidance`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use costate_operations::Limits;
use costate_operations::metrics::{self, Gauge, Latency};
use costate_pipeline::Model;
use costate_proto::v1::guidance_server::{Guidance, GuidanceServer};
use costate_proto::v1::*;
use futures::StreamExt;
use futures::stream::BoxStream;
use tokio::sync::Semaphore;
use tonic::codec::CompressionEncoding;
use tonic::{Code, Request, Response, Status, Streaming};

use crate::admission::{Places, off_thread};
use crate::answers::{self, Call};
use crate::batches;
use crate::registry::{Registry, Served};
use crate::solving;

/// Of the solves that are admitted, those beyond this many wait their turn.
const RUNNING_SOLVES: usize = 4;
pub(crate) const BATCHES_AT_ONCE: usize = 128;
/// Beyond this many commands that solve at once, the next gets its mode's fallback.
const SOLVING_COMMANDS: usize = 128;

type Reply<T> = Result<Response<T>, Status>;

pub struct GuidanceService {
    registry: Arc<Registry>,
    limits: Limits,
    streams: Places,
    solves: Places,
    batches: Places,
    turns: Arc<Semaphore>,
    solving_commands: Arc<Semaphore>,
    unary_latency: Latency,
    stream_latency: Latency,
    batch_latency: Latency,
    solve_latency: Latency,
}

impl GuidanceService {
    pub fn server(registry: Arc<Registry>) -> GuidanceServer<Self> {
        Self::server_within(registry, Limits::default())
    }

    pub fn server_within(registry: Arc<Registry>, limits: Limits) -> GuidanceServer<Self> {
        let service = Self {
            registry,
            limits,
            streams: Places::new("streams", limits.streams, metrics::open_streams().clone()),
            solves: Places::new("solves", limits.solves, metrics::solves_in_progress().clone()),
            batches: Places::new("batches", BATCHES_AT_ONCE, Gauge::default()),
            turns: Arc::new(Semaphore::new(RUNNING_SOLVES)),
            solving_commands: Arc::new(Semaphore::new(SOLVING_COMMANDS)),
            unary_latency: Latency::of("GetCommand"),
            stream_latency: Latency::of("StreamCommands"),
            batch_latency: Latency::of("BatchGetCommands"),
            solve_latency: Latency::of("Solve"),
        };
        GuidanceServer::new(service)
            .max_decoding_message_size(limits.message_bytes)
            .accept_compressed(CompressionEncoding::Gzip)
    }
}

/// Half of the time that gRPC's timeout header leaves, so that the fallback still arrives.
pub(crate) fn deadline_of<T>(request: &Request<T>) -> Option<Instant> {
    let header = request.metadata().get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = header.split_at_checked(header.len().checked_sub(1)?)?;
    let units = [("H", 3_600.0), ("M", 60.0), ("S", 1.0), ("m", 1e-3), ("u", 1e-6), ("n", 1e-9)];
    let seconds =
        f64::from(count.parse::<u32>().ok()?) * units.iter().find(|known| known.0 == unit)?.1;
    Instant::now().checked_add(Duration::from_secs_f64(0.5 * seconds))
}

/// A mode that solves takes long enough that other requests must not wait behind it.
fn command(
    served: &Served,
    request: &GetCommandRequest,
    call: &mut Call,
    solving: &Semaphore,
) -> Result<GetCommandResponse, Status> {
    if !answers::mode_for(&served.model, request).solves() {
        return answers::command(served, request, call);
    }
    if let Ok(_turn) = solving.try_acquire() {
        return tokio::task::block_in_place(|| answers::command(served, request, call));
    }
    let deadline = call.deadline.replace(Instant::now());
    let response = answers::command(served, request, call);
    call.deadline = deadline;
    response
}

#[tonic::async_trait]
impl Guidance for GuidanceService {
    type StreamCommandsStream = BoxStream<'static, Result<GetCommandResponse, Status>>;

    async fn get_command(&self, request: Request<GetCommandRequest>) -> Reply<GetCommandResponse> {
        let (began, mut call, request) =
            (Instant::now(), Call::until(deadline_of(&request)), request.get_ref());
        let response = command(
            &self.registry.served(&request.model)?,
            request,
            &mut call,
            &self.solving_commands,
        );
        self.unary_latency.record_since(began);
        response.map(Response::new)
    }

    async fn stream_commands(
        &self,
        requests: Request<Streaming<GetCommandRequest>>,
    ) -> Reply<Self::StreamCommandsStream> {
        let (place, registry) = (self.streams.take()?, self.registry.clone());
        let (latency, solving) = (self.stream_latency.clone(), self.solving_commands.clone());
        let (mut flown, mut call) = (None::<Served>, Call::default());
        let responses = requests.into_inner().map(move |request| {
            let (_held, began) = (&place, Instant::now());
            let request = request.map_err(|status| match status.code() {
                Code::OutOfRange => Status::resource_exhausted(status.message()),
                _ => status,
            })?;
            let served = match &flown {
                Some(served) => served,
                None => flown.insert(registry.served(&request.model)?),
            };
            let bundle = served.model.bundle();
            if !["", bundle.name()].contains(&request.model.as_str())
                && request.model.split_once('@') != Some((bundle.name(), bundle.version()))
            {
                return Err(Status::invalid_argument(format!(
                    "this stream flies {}; open another for another model",
                    bundle.name()
                )));
            }
            let response = command(served, &request, &mut call, &solving);
            latency.record_since(began);
            response
        });
        Ok(Response::new(responses.boxed()))
    }

    async fn batch_get_commands(
        &self,
        request: Request<BatchGetCommandsRequest>,
    ) -> Reply<BatchGetCommandsResponse> {
        let (began, deadline) = (Instant::now(), deadline_of(&request));
        let (registry, requests) = (self.registry.clone(), request.into_inner().requests);
        batches::check_size(requests.len(), self.limits.batch)?;
        let _place = self.batches.take()?;
        let responses = off_thread(move |interrupt| {
            batches::answer(&registry, &requests, deadline, &interrupt)
        })
        .await?;
        self.batch_latency.record_since(began);
        Ok(Response::new(BatchGetCommandsResponse { responses }))
    }

    async fn get_time_of_flight(
        &self,
        request: Request<GetTimeOfFlightRequest>,
    ) -> Reply<GetTimeOfFlightResponse> {
        let GetTimeOfFlightRequest { model, state, parameters } = request.into_inner();
        let request = GetCommandRequest {
            state,
            parameters,
            mode: Mode::Network.into(),
            ..Default::default()
        };
        let GetCommandResponse { time_to_go, in_envelope, model_version, .. } =
            answers::command(&self.registry.served(&model)?, &request, &mut Call::default())?;
        Ok(Response::new(GetTimeOfFlightResponse {
            time_of_flight: time_to_go,
            in_envelope,
            model_version,
        }))
    }

    async fn solve(&self, request: Request<SolveRequest>) -> Reply<SolveResponse> {
        let (began, request) = (Instant::now(), request.into_inner());
        let (model, place) = (self.registry.get(&request.model)?, self.solves.take()?);
        let turn = self.turns.clone().acquire_owned().await;
        let solved = off_thread(move |interrupt| {
            let _held = (place, turn);
            solving::solve(&model, &request, &interrupt)
        });
        let solved = solved.await;
        self.solve_latency.record_since(began);
        solved.map(Response::new)
    }

    async fn list_models(&self, _: Request<ListModelsRequest>) -> Reply<ListModelsResponse> {
        let brief = |model: Arc<Model>| costate_proto::v1::Model {
            envelope: None,
            mission: None,
            nominal_plan: Vec::new(),
            ..model.describe()
        };
        Ok(Response::new(ListModelsResponse {
            models: self
                .registry
                .check_ready()
                .map(|()| self.registry.all())?
                .into_iter()
                .map(brief)
                .collect(),
        }))
    }

    async fn get_model(&self, request: Request<GetModelRequest>) -> Reply<GetModelResponse> {
        let model = self.registry.get(&request.get_ref().model)?;
        Ok(Response::new(GetModelResponse { model: Some(model.describe()) }))
    }
}
