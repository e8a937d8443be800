//! The shipped landers and the mode `refined`.

use costate_flight::{Disturbances, Memory, Mode, Source, fly};
use costate_optimal::Random;
use costate_proto::v1::{self, GetCommandRequest, SolveRequest};
use tonic::Code;

use crate::support::{Sandbox, library, real, shipped};

#[test]
fn every_shipped_model_flies_fresh_starts_as_its_manifest_says() {
    for name in library().shipped_names() {
        let model = shipped(name);
        let mission = model.mission().flown_with(&["verification.seed=902".into()]).unwrap();
        let campaign = mission.campaign(model.guidance()).unwrap();
        // An orbit raising takes tens of thousands of commands.
        let flights = if name == "orbit-raising" { 8 } else { 30 };
        let failures =
            (0..flights).filter(|&index| !campaign.flight(index).unwrap().succeeded()).count();
        let stated = model.bundle().manifest().monte_carlo.as_ref().unwrap();
        let share = 1.0 - stated.successes as f64 / stated.runs as f64;
        let (expected, deviation) =
            (flights as f64 * share, (flights as f64 * share * (1.0 - share)).sqrt());
        assert!(
            (failures as f64 - expected).abs() <= 3.0 * deviation,
            "{name}: {failures} of {flights} failed, against {expected}"
        );
    }
}

#[test]
fn shooting_converges_from_the_networks_in_few_iterations() {
    for name in ["moon-landing", "reentry", "solar-sail"] {
        let model = shipped(name);
        let mission = model.mission().flown_with(&["verification.seed=903".into()]).unwrap();
        let campaign = mission.campaign(model.guidance()).unwrap();
        let solved =
            (0..200).filter_map(|index| model.guidance().shoot(&campaign.start(index), None).ok());
        let mut iterations: Vec<_> = solved.map(|solution| solution.iterations).collect();
        iterations.sort_unstable();
        assert!(iterations.len() >= 198 && iterations[100] <= 5, "{name}: {iterations:?}");
    }
}

#[test]
fn refined_flights_are_within_the_errors_of_shi_et_al() {
    let sandbox = Sandbox::new();
    for (name, limits) in [("moon-landing", [0.2, 0.15]), ("reentry", [53.0, 0.35])] {
        let results = sandbox.run(&format!("verify {name} --mode refined --runs 8 --seed 904"));
        assert_eq!(results["successes"], 8, "{results}");
        assert!((0..2).all(|k| real(&results["errors"][k]["worst"]) < limits[k]), "{results}");
        assert!(real(&results["closest_approach"]["excess_cost"]["worst"]) < 1e-4, "{results}");
        assert!(real(&results["fallback_share"]["mean"]) < 0.01, "{results}");
    }
}

#[test]
fn when_shooting_is_always_late_the_fallback_lands() {
    let model = shipped("moon-landing");
    let (guidance, mut memory) = (model.guidance(), Memory::default());
    let late = Some(std::time::Instant::now());
    let mut pilot = |_, state: &[f64]| guidance.answer_in(Mode::Refined, state, &mut memory, late);
    let (start, random) = (&model.mission().spec().start, Random::new("test", 0, 0));
    let flight =
        fly(guidance.plant(), &mut pilot, start, &Disturbances::default(), random).unwrap();
    assert!(flight.succeeded());
    assert!(flight.answers.iter().all(|answer| answer.source == Source::Fallback));
}

#[tokio::test]
async fn the_server_says_where_a_command_came_from() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let mut client = server.client().await;
    let (model, state) = ("moon-landing".to_owned(), vec![49.61, 538.18, -8.65, -21.68, 11_221.17]);
    let refined = GetCommandRequest {
        model: model.clone(),
        state: state.clone(),
        mode: v1::Mode::Refined.into(),
        ..Default::default()
    };
    for (budget_seconds, source) in [(10.0, v1::Source::Refined), (1e-9, v1::Source::Fallback)] {
        let answer = client
            .get_command(GetCommandRequest { budget_seconds, ..refined.clone() })
            .await
            .unwrap()
            .into_inner();
        assert_eq!(answer.source(), source);
        assert!((answer.time_to_go - 24.805).abs() < 0.5);
    }
    let singular = GetCommandRequest {
        model: "quadcopter-time".into(),
        state: vec![0.0, 5.0, 0.0, 0.0, 0.0],
        ..refined.clone()
    };
    for bad in [singular, GetCommandRequest { budget_seconds: f64::NAN, ..refined }] {
        assert_eq!(client.get_command(bad).await.unwrap_err().code(), Code::InvalidArgument);
    }
    let solved = client
        .solve(SolveRequest { model, state, ..Default::default() })
        .await
        .unwrap()
        .into_inner();
    assert_eq!((&*solved.route, &*solved.status), ("shooting from the networks", "optimal"));
    assert!((solved.cost - 236.695).abs() < 1e-3);

    let flight = sandbox
        .run(&format!("fly wheel-lander-quadratic --mode refined --server {}", server.address));
    assert!(real(&flight["fallbacks"]) < 0.2 * real(&flight["commands"]), "{flight}");
}

#[test]
fn thrust_mass_and_delay_errors_are_felt() {
    let sandbox = Sandbox::new();
    let cost = |flags: &str| {
        real(&sandbox.try_run(&format!("fly lander-quadratic --seed 3{flags}")).json["cost"])
    };
    let calm = cost("");
    for flags in [" --bias thrust=5%", " --bias m=5%", " --delay 100ms", " --noise z=0.2m"] {
        let change = (cost(flags) / calm - 1.0).abs();
        assert!((2e-4..2e-3).contains(&change), "{flags}: {change}");
    }
}

#[test]
fn solve_names_its_route_and_flags_the_ground() {
    let sandbox = Sandbox::new();
    for (flags, route) in [
        ("", "shooting from a direct transcription"),
        (" --method direct", "direct transcription"),
        (" --transcription radau", "Radau collocation"),
    ] {
        let solved = sandbox.run(&format!("solve lander-mass{flags}"));
        assert_eq!(
            (&solved["route"], &solved["below_ground"]),
            (&route.into(), &serde_json::Value::Null)
        );
        assert!((real(&solved["cost"]) / 261.194_509 - 1.0).abs() < 1e-4, "{solved}");
        assert!((real(&solved["costate"][1]) / 0.100_120 - 1.0).abs() < 1e-2, "{solved}");
    }
    // At 2.777 m/s² it takes 72 m to stop.
    let too_low = sandbox.run("solve lander-mass --state=0,65,0,-20,10000");
    assert!((real(&too_low["below_ground"]) - 6.6).abs() < 0.5, "{too_low}");
}
