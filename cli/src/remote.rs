//! A model on a server, used as a simulator would use it.

use std::error::Error;
use std::time::Duration;

use costate_flight::{Answer, FlightError, Source};
use costate_pipeline::Mission;
use costate_proto::v1::guidance_client::GuidanceClient;
use costate_proto::v1::{self, GetCommandRequest, GetCommandResponse, GetModelRequest};
use costate_vehicle::Catalogue;
use tokio::runtime::Runtime;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::{Channel, Endpoint};

use crate::failure::Failure;

const PATIENCE: Duration = Duration::from_secs(10);

pub async fn connect(address: &str) -> Result<Channel, Failure> {
    let uri =
        if address.contains("://") { address.to_owned() } else { format!("http://{address}") };
    let endpoint = Endpoint::from_shared(uri)
        .map_err(|_| Failure::input(format!("{address:?} is no address; give HOST:PORT")))?;
    let endpoint = endpoint
        .connect_timeout(PATIENCE)
        .http2_keep_alive_interval(PATIENCE)
        .keep_alive_timeout(PATIENCE);
    endpoint.connect().await.map_err(|error| {
        let cause =
            std::iter::successors(Some(&error as &dyn Error), |&error| error.source()).last();
        Failure::other(format!(
            "cannot reach {address}: {}; is `costate serve` running there?",
            cause.unwrap_or(&error)
        ))
    })
}

pub struct RemoteModel<'a> {
    runtime: &'a Runtime,
    client: GuidanceClient<Channel>,
    pub description: v1::Model,
}

impl<'a> RemoteModel<'a> {
    pub fn open(runtime: &'a Runtime, address: &str, model: &str) -> Result<Self, Failure> {
        runtime.block_on(async {
            let mut client = GuidanceClient::new(connect(address).await?);
            let response = client.get_model(GetModelRequest { model: model.to_owned() }).await?;
            Ok(Self {
                runtime,
                client,
                description: response.into_inner().model.unwrap_or_default(),
            })
        })
    }

    /// The vehicle that the server's model was made for, to simulate here.
    pub fn mission(&self, catalogue: &Catalogue) -> Result<Mission, Failure> {
        let model = &self.description;
        let parameters = model.parameters.iter().map(|(name, value)| format!("{name}={value:?}"));
        let others = [
            format!("start={:?}", model.default_start),
            format!("control_period={:?}", model.control_period),
        ];
        let overrides: Vec<_> = parameters.chain(others).collect();
        Ok(Mission::parse(
            &format!("problem = {:?}", model.problem),
            &model.name,
            &overrides,
            catalogue,
        )?)
    }

    /// Opens a stream for one flight.
    pub fn pilot(
        &self,
        mode: i32,
    ) -> Result<impl FnMut(f64, &[f64]) -> Result<Answer, FlightError>, Failure> {
        let (requests, outgoing) = mpsc::channel(1);
        let mut client = self.client.clone();
        let mut responses = self
            .runtime
            .block_on(client.stream_commands(ReceiverStream::new(outgoing)))?
            .into_inner();
        Ok(move |time: f64, state: &[f64]| {
            let model = self.description.name.clone();
            let request = GetCommandRequest {
                model,
                state: state.to_vec(),
                mode,
                time,
                ..Default::default()
            };
            // If sending fails, the response says why.
            let response = self.runtime.block_on(async {
                _ = requests.send(request).await;
                responses.message().await
            });
            match response {
                Ok(Some(response)) if response.command.len() == self.description.commands.len() => {
                    Ok(answer(response))
                }
                Ok(_) => Err(FlightError::Remote(
                    "the server ended the flight without a command".to_owned(),
                )),
                Err(status) => Err(FlightError::Remote(format!(
                    "the server ended the flight: {}",
                    status.message()
                ))),
            }
        })
    }
}

fn answer(response: GetCommandResponse) -> Answer {
    let source = match response.source() {
        v1::Source::Network => Source::Network,
        v1::Source::Refined => Source::Refined,
        _ => Source::Fallback,
    };
    let GetCommandResponse { command, time_to_go, arrived, in_envelope, .. } = response;
    Answer { command, time_to_go, arrived, in_envelope, source }
}
