use costate_optimal::Random;
use costate_proto::v1::*;
use tonic::Code;

use crate::support::Sandbox;

fn request(state: &[f64]) -> GetCommandRequest {
    GetCommandRequest { model: "solar-sail".into(), state: state.to_vec(), ..Default::default() }
}

#[tokio::test]
async fn every_call_answers_as_the_contract_says() {
    let server = Sandbox::new().serve();
    let mut client = server.client().await;
    let states = [[1.0, 0.0, 1.0], [1.524, 0.0, 1.524_f64.sqrt().recip()], [0.5, -0.4, 0.3]];
    let requests: Vec<_> = states.iter().map(|state| request(state)).collect();

    let batch =
        client.batch_get_commands(BatchGetCommandsRequest { requests: requests.clone() }).await;
    let batch = batch.unwrap().into_inner().responses;
    let flags: Vec<_> = batch.iter().map(|answer| (answer.arrived, answer.in_envelope)).collect();
    assert_eq!(flags, [(false, true), (true, true), (false, false)]);
    assert_eq!(batch[0].source(), Source::Network);
    let mut stream =
        client.stream_commands(tokio_stream::iter(requests.clone())).await.unwrap().into_inner();
    for (request, expected) in requests.into_iter().zip(&batch) {
        assert_eq!(client.get_command(request).await.unwrap().get_ref(), expected);
        assert_eq!(stream.message().await.unwrap().as_ref(), Some(expected));
    }

    let (model, state) = ("solar-sail".to_owned(), states[0].to_vec());
    let asked =
        GetTimeOfFlightRequest { model: model.clone(), state: state.clone(), ..Default::default() };
    assert_eq!(
        client.get_time_of_flight(asked).await.unwrap().get_ref().time_of_flight,
        batch[0].time_to_go
    );
    let solved = client
        .solve(SolveRequest { model: model.clone(), state, ..Default::default() })
        .await
        .unwrap()
        .into_inner();
    assert!((solved.time_of_flight - 7.018_179).abs() < 1e-6);
    assert!((solved.trajectory[0].command[0] - batch[0].command[0]).abs() < 0.02);
    assert!((solved.trajectory.last().unwrap().state[0] - 1.524).abs() < 1e-8);

    let listed = client.list_models(ListModelsRequest {}).await.unwrap().into_inner().models;
    assert!(listed.iter().any(|listed| listed.name == model));
    let described =
        client.get_model(GetModelRequest { model }).await.unwrap().into_inner().model.unwrap();
    assert_eq!(
        (described.version, described.states[1].unit.as_str()),
        (batch[0].model_version.clone(), "AU/TU")
    );
    assert!(described.monte_carlo.unwrap().runs >= 1000 && described.envelope.is_some());
}

#[tokio::test]
async fn bad_requests_get_the_contracts_errors() {
    let server = Sandbox::new().serve();
    let mut client = server.client().await;
    let good = || request(&[1.0, 0.0, 1.0]);
    let with = |name: &str, value| GetCommandRequest {
        parameters: [(name.to_owned(), value)].into(),
        ..good()
    };
    let cases = [
        (request(&[1.0, 0.0]), Code::InvalidArgument, "needs 3: r, u, v"),
        (request(&[1.0, f64::NAN, 1.0]), Code::InvalidArgument, "state[1]: u"),
        (request(&[0.0, 0.0, 1.0]), Code::InvalidArgument, "state[0]: r"),
        (with("beta", 0.2), Code::InvalidArgument, "beta is 0.2"),
        (with("beta", f64::NAN), Code::InvalidArgument, "beta is NaN"),
        (with("mass", 1.0), Code::InvalidArgument, "unknown parameter \"mass\""),
        (GetCommandRequest { mode: 99, ..good() }, Code::InvalidArgument, "mode 99"),
        (GetCommandRequest { model: "../x".into(), ..good() }, Code::NotFound, "solar-sail"),
    ];
    for (bad, code, reason) in cases {
        let unary = client.get_command(bad.clone()).await.unwrap_err();
        let batch = client
            .batch_get_commands(BatchGetCommandsRequest { requests: vec![good(), bad.clone()] });
        let batch = batch.await.unwrap_err();
        assert!(batch.message().starts_with("requests[1]"));
        let mut stream =
            client.stream_commands(tokio_stream::iter([bad])).await.unwrap().into_inner();
        for status in [unary, batch, stream.message().await.unwrap_err()] {
            assert!(status.code() == code && status.message().contains(reason), "{status}");
        }
    }
    client.get_command(with("beta", 0.16892)).await.unwrap();
}

#[tokio::test]
async fn any_request_in_any_mode_gets_a_bounded_command_or_a_clear_error() {
    let server = Sandbox::new().serve();
    let mut client = server.client().await;
    let odd = [
        0.0,
        -0.0,
        5e-324,
        1e-300,
        1e-30,
        1.0,
        -1.0,
        1e30,
        -1e160,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let mut random = Random::new("test", 0, 0);
    for model in client.list_models(ListModelsRequest {}).await.unwrap().into_inner().models {
        for round in 0..400 {
            let mut element = |&usual: &f64| match random.index(3) {
                0 => odd[random.index(odd.len())],
                _ => usual + random.normal() * (1.0 + usual.abs()),
            };
            let state: Vec<_> = model.default_start.iter().map(&mut element).collect();
            let names = model
                .parameter_ranges
                .keys()
                .map(|name| (name.clone(), element(&model.parameters[name])));
            let parameters = names.collect();
            let measurements =
                model.measurements.iter().map(|of| (of.name.clone(), element(&2.0))).collect();
            let asked = GetCommandRequest {
                model: model.name.clone(),
                mode: model.modes[round % model.modes.len()],
                time: element(&1.0),
                strategy: model.strategies.get(round % 23).cloned().unwrap_or_default(),
                budget_seconds: 0.005,
                parameters,
                measurements,
                ..request(&state)
            };
            match client.get_command(asked).await {
                Ok(answer) => {
                    let GetCommandResponse { command, time_to_go, .. } = answer.into_inner();
                    assert!(time_to_go.is_finite() && time_to_go >= 0.0, "{state:?}");
                    for (value, of) in command.into_iter().zip(&model.commands) {
                        assert!(
                            (of.lower.unwrap_or(f64::MIN)..=of.upper.unwrap_or(f64::MAX))
                                .contains(&value),
                            "{state:?}"
                        );
                    }
                }
                Err(status) => assert_eq!(status.code(), Code::InvalidArgument, "{state:?}"),
            }
            if round < 2 {
                let solved = client
                    .solve(SolveRequest { model: model.name.clone(), state, ..Default::default() })
                    .await;
                match solved {
                    Ok(solution) => assert!(solution.get_ref().residual < 1e-6),
                    Err(status) => assert!(
                        matches!(status.code(), Code::InvalidArgument | Code::FailedPrecondition),
                        "{status}"
                    ),
                }
            }
        }
    }
}
