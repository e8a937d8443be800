//! The shipped electric sail and the mode `mpc`.

use costate_flight::{Memory, Mode, fly_sensing};
use costate_optimal::Random;
use costate_proto::v1::{GetCommandRequest, Source};

use crate::support::{Sandbox, public_data, real, shipped};

fn mean(results: &serde_json::Value, figure: &str) -> f64 {
    real(
        &results["figures"].as_array().unwrap().iter().find(|it| it["name"] == figure).unwrap()["mean"],
    )
}

#[test]
fn our_strategy_arrives_on_time_and_slowly() {
    let results = Sandbox::new().run("verify e-sail --runs 100 --seed 905");
    assert_eq!(results["successes"], 100);
    assert!(
        mean(&results, "on_time") >= 0.99 && mean(&results, "arrival_speed") < 20.0,
        "{results}"
    );
}

#[test]
fn in_a_wind_that_lasts_ours_is_on_time_more_often_than_the_papers_best() {
    let on_time = |strategy: &str| {
        let wind = "--with wind_holds=50.3535d --runs 100 --seed 906";
        mean(&Sandbox::new().run(&format!("verify e-sail --strategy {strategy} {wind}")), "on_time")
    };
    let (ours, papers) = (on_time("matching"), on_time("receding-e3-w1"));
    // The paper has 90 of 100 for its best strategy, and 65 to 77 for the others of its kind.
    assert!(ours >= 0.9 && (0.6..0.8).contains(&papers), "{ours} and {papers}");
}

#[test]
fn ours_is_on_time_at_jupiter_in_winds_that_last_for_months() {
    let sandbox = Sandbox::new();
    sandbox.write("jupiter.toml", include_str!("../../../examples/e-sail-jupiter.toml"));
    // The mode mpc needs only the nominal plan.
    let small = "--set dataset.rows_per_trajectory=20 --set training.epochs=1 --set training.warmup_epochs=1";
    let flights = "--set verification.runs=16 --set disturbances.effects.wind_holds=115.974d";
    assert_eq!(
        mean(&sandbox.run(&format!("build jupiter.toml {small} {flights}")), "on_time"),
        1.0
    );
}

#[test]
fn each_of_the_papers_strategies_meets_mars_in_a_steady_wind() {
    let model = shipped("e-sail");
    for strategy in &model.mission().plant().definition().strategies {
        let overrides = [
            format!("verification.strategy={strategy}"),
            "disturbances.effects.wind=false".to_owned(),
        ];
        let mission = model.mission().flown_with(&overrides).unwrap();
        let flight = mission.campaign(model.guidance()).unwrap().flight(0).unwrap();
        assert!(flight.succeeded(), "{strategy}: {:?}", flight.closest);
    }
}

#[test]
fn a_warm_replan_takes_few_iterations() {
    let (model, mut memory) = (shipped("e-sail"), Memory::default());
    let (mission, guidance) = (model.mission(), model.guidance());
    let pilot =
        &mut |now: &costate_vehicle::Moment| guidance.answer_at(Mode::Mpc, now, &mut memory);
    fly_sensing(
        mission.plant(),
        pilot,
        &mission.single_start(),
        &mission.disturbances().unwrap(),
        Random::new("test", 0, 0),
    )
    .unwrap();
    let (replans, iterations) = memory.replans();
    assert!(
        (50..90).contains(&replans) && iterations < 12 * replans as usize,
        "{replans}, {iterations}"
    );
}

#[test]
fn a_flight_through_the_server_is_the_flight_here() {
    let sandbox = Sandbox::new();
    let (server, flight) = (sandbox.serve(), "fly e-sail --strategy receding-e3-w1 --seed 3");
    let [here, there] = [String::new(), format!(" --server {}", server.address)]
        .map(|place| sandbox.try_run(&(flight.to_owned() + &place)).json);
    assert_eq!((&here["final_state"], &here["fallbacks"]), (&there["final_state"], &0.into()));
    // One AU/TU is 29,784.7 m/s.
    let speed_m_s = 29_784.7 * real(&here["errors"]["velocity"]);
    assert!((real(&here["arrival_speed"]) - speed_m_s).abs() < 0.01, "{here}");
    assert!((speed_m_s - 70.7).abs() < 1.0 && (real(&here["delay"]) - 10.0).abs() < 1e-9, "{here}");
}

#[tokio::test]
async fn a_late_or_failed_replan_gives_the_fallback_and_says_so() {
    let server = Sandbox::new().serve();
    let mut client = server.client().await;
    let mut ask = async |time, strategy: &str, budget_seconds| {
        let measurements = [("wind_pressure".to_owned(), 2.0)].into();
        let (model, state, strategy) =
            ("e-sail".to_owned(), vec![1.0, 0.0, 0.0, 1.0], strategy.to_owned());
        let request = GetCommandRequest {
            model,
            state,
            time,
            strategy,
            budget_seconds,
            measurements,
            ..Default::default()
        };
        client.get_command(request).await.unwrap().into_inner()
    };
    let planned = ask(0.0, "", 10.0).await;
    assert!(planned.source() == Source::Mpc && (planned.time_to_go - 17.3237).abs() < 1e-4);
    // The nominal plan's 0.36 mm/s² of the 0.6 that this wind allows.
    let late = ask(0.0, "", 1e-9).await;
    assert!(late.source() == Source::Fallback && (late.command[0] - 0.6).abs() < 1e-9, "{late:?}");
    let hopeless = ask(16.0, "shrinking-20-tangential", 10.0).await;
    assert_eq!(
        (hopeless.source(), hopeless.command),
        (Source::Fallback, vec![1.0, std::f64::consts::FRAC_PI_4])
    );
}

#[test]
fn measured_wind_is_flown_with_its_gaps_counted() {
    let sandbox = Sandbox::new();
    let day = |day: u32| {
        format!(
            "{},{}\n",
            41_275 + day,
            if day % 100 == 50 { "" } else { ["0.6", "2.5", "1.4"][day as usize % 3] }
        )
    };
    sandbox
        .write("wind.csv", "time,pressure\n".to_owned() + &(0..1_100).map(day).collect::<String>());
    let flight = sandbox.run("fly e-sail --wind wind.csv --launch 2013-01-11");
    assert_eq!((real(&flight["on_time"]), real(&flight["wind_gaps"])), (1.0, 10.0));
    let source = &flight["wind_sources"][0];
    assert!(source["pressure"] == "pressure" && source["alpha_factor"].is_null(), "{source}");
    let short = sandbox.try_run("fly e-sail --wind wind.csv --launch 2014-01-01");
    assert!(
        short.code == 2 && short.log.contains("covers 2013-01-01 to 2016-01-05"),
        "{}",
        short.log
    );

    let Some(omni) = public_data("omni") else { return };
    let launches: String = (1..=12).map(|month| format!(" 2013-{month:02}-01")).collect();
    assert_eq!(
        sandbox.run(&format!("verify e-sail --wind {omni} --launch{launches}"))["successes"],
        12
    );
}

#[test]
fn daily_and_hourly_omni_give_one_mean_pressure() {
    let Some(omni) = public_data("omni") else { return };
    let [daily, hourly] = [format!("{omni}/omni_m_daily.dat"), omni].map(|wind| {
        let flight = Sandbox::new().run(&format!("fly e-sail --wind {wind} --launch 2014-02-01"));
        real(&flight["mean_pressure"])
    });
    assert!((daily / hourly - 1.0).abs() < 0.02, "{daily} and {hourly}");
}
