//! Where flights are scored, what they are held to, and what puts a model into service.

use costate_flight::{Disturbances, Ending, fly};
use costate_optimal::Random;
use costate_proto::v1::{BundleManifest, MonteCarloResults};
use costate_store::Bundle;
use serde_json::{Value, json};

use crate::support::{ERRORS, Sandbox, holding, library, real, shipped, unhardened};

const HOPPER: &str = r#"
problem = "lander-mass"
parameters = { thrust = 100 }
starts = { x = [-2, 2], z = [8, 15], vx = [-0.5, 0.5], vz = [-1, 0], m = [24, 26] }
dataset = { trajectories = 600, rows_per_trajectory = 20 }
training = { hidden = [16, 16], warmup_epochs = 30, epochs = 10 }
verification = { runs = 30 }
hardening = { steps = 0 }
"#;

#[test]
fn a_fall_ends_on_the_ground_between_two_samples() {
    let (model, calm) = (shipped("lander-mass"), Disturbances::default());
    let (plant, start) = (model.mission().plant(), [0.0, 100.0, 0.0, 0.0, 1e4]);
    let flight =
        fly(plant, &mut holding(&[0.0; 2]), &start, &calm, Random::new("test", 0, 0)).unwrap();
    let fall_s = (200.0_f64 / 1.6229).sqrt();
    assert_eq!((flight.ending, flight.succeeded()), (Ending::GroundContact, false));
    assert!((flight.end.time - fall_s).abs() < 1e-9, "{:?}", flight.end);
    assert!((flight.ground_speed(plant).unwrap() - 1.6229 * fall_s).abs() < 1e-9);
    assert_eq!(flight.answers.len(), (fall_s / 0.02).ceil() as usize);
}

#[test]
fn the_simulated_engine_gives_no_more_than_it_has() {
    let (model, calm) = (shipped("orbit-raising"), Disturbances::default());
    let (plant, start) = (model.mission().plant(), model.mission().single_start());
    let end = |command: &[f64]| {
        fly(plant, &mut holding(command), &start, &calm, Random::new("test", 0, 0)).map(|it| it.end)
    };
    assert_eq!(end(&[1.0; 3]).unwrap(), end(&[1.0 / 3_f64.sqrt(); 3]).unwrap());
    assert!(end(&[1.0; 2]).unwrap_err().to_string().contains("needs 3"));
}

#[test]
fn crashes_are_reported_and_each_can_be_flown_again() {
    let sandbox = Sandbox::with_unhardened();
    let results = sandbox.run(&format!("verify ./optimal --runs 40 {ERRORS}"));
    assert_eq!(
        (&results["successes"], &results["ground_speed"]["count"]),
        (&0.into(), &"40".into())
    );
    assert!(real(&results["closest_approach"]["successes"]) >= 39.0, "{results}");

    let report = sandbox.read("costate-moon-landing.html");
    let order = [
        "Not judged",
        "0 of 40",
        "Dataset",
        "Seed",
        "thrust ±3 %",
        "Touchdown points",
        "ground</text>",
        "The worst",
    ];
    assert!(order.map(|text| report.find(text).expect(text)).is_sorted());
    let command = report.split("<code>costate ").nth(1).unwrap().split('<').next().unwrap();
    let again = sandbox.try_run(command);
    assert_eq!((again.code, &again.json["ending"]), (1, &"ground_contact".into()));
    assert_eq!(again.json["ground_speed"], results["ground_speed"]["worst"]);
    assert!(real(&again.json["ground_speed"]) > 10.0);
}

#[test]
fn tolerances_follow_the_size_of_the_mission_unless_it_gives_them() {
    let library = library();
    let limits = |text: &str, settings: &[&str]| {
        let settings: Vec<_> = settings.iter().map(|&it| it.to_owned()).collect();
        let mission = costate_pipeline::Mission::parse(text, "it", &settings, &library.catalogue);
        mission.map(|it| json!(it.spec().tolerances)).map_err(|error| error.0)
    };
    assert_eq!(limits(HOPPER, &[]), Ok(json!({ "position": 0.092, "velocity": 0.16 })));
    let given = limits(HOPPER, &["tolerances.position=25cm"]);
    assert_eq!(given, Ok(json!({ "position": 0.25, "velocity": 0.16 })));
    for vehicle in library.catalogue.vehicles() {
        let (name, papers) = (vehicle.definition().name, &vehicle.definition().tolerances);
        let papers = Value::from_iter(papers.iter().map(|it| (it.name, it.limit)));
        assert_eq!(json!(library.mission(name, &[]).unwrap().spec().tolerances), papers, "{name}");
    }
    for (text, setting, reason) in [
        (HOPPER, "tolerances.position=0", "must be above 0"),
        (HOPPER, "tolerances.position=1kg", "cannot be converted to m"),
        (HOPPER, "tolerances.postion=1", "did you mean \"position\""),
        ("problem = 'e-sail'", "tolerances.velocity=1", "sphere_of_influence"),
    ] {
        assert!(limits(text, &[setting]).unwrap_err().contains(reason), "{setting}");
    }
}

#[test]
fn a_hopper_that_beats_its_optimum_in_mid_air_is_an_alarm() {
    let sandbox = Sandbox::new();
    sandbox.write("hopper.toml", format!("{HOPPER}acceptance = {{ mean_excess_cost = 1 }}"));
    let wide = sandbox
        .try_run("build hopper.toml --set tolerances.position=10 --set tolerances.velocity=0.7");
    assert_eq!((wide.code, &wide.json["promoted"]), (1, &false.into()), "{}", wide.json);
    assert!(
        wide.json["missed"][0].as_str().unwrap().contains("beat their optimum"),
        "{}",
        wide.json
    );
    assert!(real(&wide.json["beat_optimum"]["worst"]) < -0.03);

    let own = sandbox.try_run("build hopper.toml");
    assert!(own.log.contains("within position 0.092 m, velocity 0.16 m/s"), "{}", own.log);
    // A touchdown at the tolerated 0.16 m/s saves up to 3 %, so one flight may still raise the alarm.
    assert!(own.json["beat_optimum"]["worst"].as_f64().unwrap_or(0.0) > -0.04, "{}", own.json);
    let reference = own.json["reference"].as_str().unwrap();
    let report = sandbox.read("costate-hopper.html");
    assert_eq!(report.matches("hopper@").count(), report.matches(reference).count());
}

#[test]
fn acceptance_is_judged_only_on_the_missions_own_terms() {
    let sandbox = Sandbox::new();
    // Optimal networks, under a mission whose weak engine crashes some of their flights.
    let shipped = unhardened();
    let terms = [
        "verification.runs=12",
        "hardening.steps=0",
        "disturbances.fixed.thrust=1%",
        "acceptance.success_rate=1",
    ];
    let mission = library().mission("moon-landing", &terms.map(str::to_owned)).unwrap();
    let manifest = BundleManifest {
        mission: Some(mission.spec().clone()),
        monte_carlo: None,
        ..shipped.manifest().clone()
    };
    let folder = sandbox.path("weak");
    Bundle::seal(manifest, shipped.networks().to_vec())
        .write_folder(folder.to_str().unwrap())
        .unwrap();

    let missed = sandbox.try_run("verify ./weak --publish");
    assert_eq!((missed.code, &missed.json["accepted"]), (1, &false.into()), "{}", missed.json);
    assert_eq!(sandbox.try_run("verify ./weak --check").code, 1);
    let stored = missed.json["reference"].as_str().unwrap();
    for (flags, reason) in [
        ("--runs 1", "1 runs are fewer than its 12"),
        ("--state=0,900,0,-5,9000", "the starts leave out"),
        ("--set starts.z=[900,1000]", "the starts leave out"),
        ("--bias thrust=0", "the disturbances are weaker"),
        ("--mode refined", "the mode or strategy is another"),
        ("--set tolerances.velocity=20", "the tolerances are wider"),
        ("--set acceptance.success_rate=0", "figures are laxer"),
        ("--seed 2", "only its own seed"),
    ] {
        let refused = sandbox.try_run(&format!("verify {stored} --publish {flags}"));
        assert!(refused.code == 2 && refused.log.contains(reason), "{flags}: {}", refused.log);
    }
    // Results that were not judged do not become a bundle's own terms by being kept.
    sandbox.run(&format!("verify {stored} --runs 1 --bias thrust=0 --out kept"));
    assert_eq!(sandbox.try_run("verify ./kept --publish").code, 1);
    let server = sandbox.serve();
    let job =
        format!("jobs submit {stored} --kind monte-carlo --publish --set verification.runs=1");
    assert_eq!(sandbox.try_run(&format!("{job} --server {}", server.address)).code, 2);
    assert_eq!(sandbox.run("models show moon-landing")["shipped"], true);

    let forced = sandbox.run(&format!("verify {stored} --runs 1 --publish --force"));
    let shown = sandbox.run(&format!("models show moon-landing --server {}", server.address));
    assert_eq!(shown["version"], forced["version"]);
    assert!(
        shown["overruled"].as_str().unwrap().contains("1 runs are fewer than its 12"),
        "{shown}"
    );
}

#[test]
fn figures_from_the_closest_approach_say_so() {
    let (sandbox, shipped) = (Sandbox::new(), library().bundle("lander-mass").unwrap());
    let old = MonteCarloResults { runs: 1_000, successes: 1_000, ..Default::default() };
    let manifest = BundleManifest { monte_carlo: Some(old), ..shipped.manifest().clone() };
    let store =
        costate_store::Store::open(sandbox.path("costate-store").to_str().unwrap()).unwrap();
    store.publish(&Bundle::seal(manifest, shipped.networks().to_vec())).unwrap();
    for line in ["models show lander-mass", "models list lander-mass"] {
        assert_eq!(
            sandbox.run(line).to_string().matches("even below the ground").count(),
            1,
            "{line}"
        );
    }
    assert_eq!(sandbox.run("models show moon-landing")["warnings"], json!([]));
}

#[test]
fn a_rendezvous_shows_what_it_tests_and_no_figure_that_its_date_fixes() {
    let sandbox = Sandbox::new();
    let results = sandbox.run("verify e-sail --runs 3");
    assert_eq!(results["tolerances"], json!({ "position": 0.003_859 }));
    for figure in ["excess_cost", "time_prediction_error"] {
        assert_eq!(results[figure]["count"], "0");
    }
    assert!(!sandbox.read("costate-e-sail.html").contains("Cost above"));
    assert_eq!(sandbox.run("fly e-sail")["excess_cost"], Value::Null);
    assert_eq!(
        sandbox.run("problems e-sail")["rendezvous_limits"],
        json!({ "position": "sphere_of_influence" })
    );
}
