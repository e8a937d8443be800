//! A model on a server, used as a simulator would use it.

use costate_flight::{Answer, FlightError, Source};
use costate_pipeline::Mission;
use costate_proto::v1::guidance_client::GuidanceClient;
use costate_proto::v1::{self, GetCommandRequest, GetCommandResponse, GetModelRequest};
use costate_vehicle::{Catalogue, Moment};
use tokio::runtime::Runtime;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use crate::connection::{Connection, connect};
use crate::failure::Failure;
use crate::settings::Settings;

/// Simulated time waits, so a solver may take as long as it does in this process.
const BUDGET_SECONDS: f64 = 10.0;

pub struct RemoteModel<'a> {
    runtime: &'a Runtime,
    client: GuidanceClient<Connection>,
    /// As it was asked for, with or without a version.
    model: String,
    pub description: v1::Model,
}

impl<'a> RemoteModel<'a> {
    pub fn open(
        runtime: &'a Runtime,
        settings: &Settings,
        address: &str,
        model: &str,
    ) -> Result<Self, Failure> {
        runtime.block_on(async {
            let mut client = GuidanceClient::new(connect(settings, address).await?);
            let response = client.get_model(GetModelRequest { model: model.to_owned() }).await?;
            Ok(Self {
                runtime,
                client,
                model: model.to_owned(),
                description: response.into_inner().model.unwrap_or_default(),
            })
        })
    }

    /// The vehicle that the server's model was made for, to simulate here.
    pub fn mission(&self, catalogue: &Catalogue) -> Result<Mission, Failure> {
        let model = &self.description;
        if let Some(spec) = &model.mission {
            return Ok(Mission::new(spec.clone(), catalogue)?.planned(&model.nominal_plan)?);
        }
        // A server of the first release does not send its missions.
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
        mission: &Mission,
    ) -> Result<impl FnMut(&Moment) -> Result<Answer, FlightError> + use<'_, 'a>, Failure> {
        let (spec, sensed) = (mission.verification(), &self.description.measurements);
        let every_request = GetCommandRequest {
            model: self.model.clone(),
            mode: spec.mode,
            parameters: spec.pinned,
            strategy: spec.strategy,
            budget_seconds: BUDGET_SECONDS,
            ..Default::default()
        };
        let (requests, outgoing) = mpsc::channel(1);
        let mut client = self.client.clone();
        let mut responses = self
            .runtime
            .block_on(client.stream_commands(ReceiverStream::new(outgoing)))?
            .into_inner();
        Ok(move |now: &Moment| {
            let measurements = sensed
                .iter()
                .zip(now.measurements)
                .map(|(of, &value)| (of.name.clone(), value))
                .collect();
            let request = GetCommandRequest {
                state: now.state.to_vec(),
                time: now.time,
                measurements,
                ..every_request.clone()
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
                Err(status) if status.code() == tonic::Code::InvalidArgument => {
                    Err(costate_vehicle::InputError(status.message().to_owned()).into())
                }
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
        v1::Source::Mpc => Source::Mpc,
        _ => Source::Fallback,
    };
    let GetCommandResponse { command, time_to_go, arrived, in_envelope, .. } = response;
    Answer { command, time_to_go, arrived, in_envelope, source }
}
