//! A user's own missions: from `new` to a model in service.

use crate::export::check_export;
use crate::support::{Sandbox, library, real};

/// A lander that builds in seconds, and flies well enough.
const QUICK: &str = "problem = \"lander-quadratic\"\n[dataset]\ntrajectories = 1200\nrows_per_trajectory = 20\n\
    [training]\nhidden = [16, 16]\nwarmup_epochs = 30\nepochs = 15\n[verification]\nruns = 20\n";

#[test]
fn every_template_and_example_is_a_mission() {
    let (sandbox, library) = (Sandbox::new(), library());
    for vehicle in library.catalogue.vehicles() {
        let name = vehicle.definition().name;
        let file = sandbox.path(sandbox.run(&format!("new {name}"))["file"].as_str().unwrap());
        let (written, shipped) = (
            library.mission(file.to_str().unwrap(), &[]).unwrap(),
            library.mission(name, &[]).unwrap(),
        );
        let (written, shipped) = (written.spec(), shipped.spec());
        assert_eq!(
            (&written.parameters, &written.parameter_ranges),
            (&shipped.parameters, &shipped.parameter_ranges)
        );
        assert!(
            written
                .starts
                .iter()
                .zip(&shipped.starts)
                .all(|(a, b)| (a.lower - b.lower).abs() + (a.upper - b.upper).abs() < 1e-9)
        );
        assert!(written.acceptance.is_some() && sandbox.try_run(&format!("new {name}")).code == 2);
    }
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples")).unwrap();
    for file in examples
        .map(|entry| entry.unwrap().path())
        .filter(|file| file.extension() == Some("toml".as_ref()))
    {
        library.mission(file.to_str().unwrap(), &[]).unwrap();
    }
}

#[test]
fn a_lander_too_weak_to_stop_is_told_so_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "weak.toml",
        include_str!("../../../examples/mars-lander.toml").replace("13 kN", "7 kN"),
    );
    let refused = sandbox.try_run("build weak.toml");
    assert!(refused.code == 2 && refused.log.contains("too weak to stop"), "{}", refused.log);
    assert!(!sandbox.path("costate-store/datasets").exists());
}

#[test]
fn a_parameter_with_a_range_is_learned_asked_for_and_exported() {
    let sandbox = Sandbox::new();
    sandbox.write("any-g.toml", format!("{QUICK}[parameters]\ngravity = [1.2, 2.2]\n"));
    let built = sandbox.run("build any-g.toml");
    assert!(real(&built["successes"]) >= 18.0 && built["unsolved"] == 0, "{built}");
    assert_eq!(built["networks"][0]["inputs"].as_array().unwrap().last().unwrap(), "gravity");

    sandbox.write("states.csv", "Case;M;vz;vx;Z (km);x;gravity\n=a;10000;-10;0;1,2;50;1,3\nb;10000;-10;0;1,2;50;2,1\nc;10000;-10;0;1,2;50;3\n");
    let scanned = sandbox.run("scan any-g states.csv --solve --out times.csv");
    assert_eq!(scanned["in_envelope"], serde_json::json!([true, true, false]));
    for (row, line) in sandbox.read("times.csv").lines().skip(1).take(2).enumerate() {
        let optimum: f64 = line.rsplit(',').next().unwrap().parse().unwrap();
        assert!((real(&scanned["time_of_flight"][row]) / optimum - 1.0).abs() < 0.05, "{line}");
    }
    assert!(sandbox.read("times.csv").contains("\n'=a,50.0,1200.0,"));
    assert!(
        sandbox.try_run("query any-g --set thrust=1").log.contains("cannot vary it from 44000")
    );
    check_export(&sandbox, "any-g");
}

#[test]
fn only_a_model_that_meets_its_figures_goes_into_service() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "mine.toml",
        format!("{QUICK}[hardening]\nsteps = 0\n[acceptance]\nmean_excess_cost = 0\n"),
    );
    let missed =
        sandbox.try_run("build mine.toml --set training.epochs=1 --set training.warmup_epochs=5");
    assert!(
        missed.code == 1
            && missed.json["missed"][0].as_str().unwrap().starts_with("mean_excess_cost"),
        "{}",
        missed.json
    );
    assert_eq!(sandbox.try_run("query mine").code, 2);
    let reference = missed.json["reference"].as_str().unwrap();
    assert!(
        sandbox
            .try_run(&format!("models promote {reference}"))
            .log
            .contains("missed its acceptance")
    );

    // The first round is too small to pass, and the budget allows more.
    let tiny =
        "--set dataset.trajectories=150 --set training.epochs=2 --set training.warmup_epochs=10";
    let figures = "--set acceptance.mean_excess_cost=1 --set acceptance.mean_time_prediction_error=2% --set acceptance.budget=1h";
    let passed = sandbox.run(&format!("build mine.toml {tiny} {figures}"));
    assert!(real(&passed["rounds"]) > 1.0 && real(&passed["trajectories"]) > 150.0, "{passed}");
    assert_eq!(sandbox.run("query mine")["model_version"], passed["version"]);
    sandbox.run(&format!("models promote {reference} --force"));
    assert_eq!(sandbox.run("models show mine")["version"], missed.json["version"]);
    assert_eq!(sandbox.run("models rollback mine")["version"], passed["version"]);
    assert!(sandbox.try_run("models rollback mine").log.contains("no earlier version"));
}

#[test]
fn the_budget_stops_a_round_that_would_never_end() {
    let sandbox = Sandbox::new();
    sandbox.write("huge.toml", format!("{QUICK}[acceptance]\nbudget = \"1 s\"\n"));
    let stopped = sandbox.try_run("build huge.toml --set dataset.trajectories=1e8");
    assert!(stopped.code == 1 && stopped.log.contains("budget of 1 s ran out"), "{}", stopped.log);
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let sandbox = Sandbox::new();
    let printed =
        |line: &str| String::from_utf8(sandbox.command(line).output().unwrap().stdout).unwrap();
    let (help, script) = (printed("--help"), printed("completions bash"));
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names: Vec<_> = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .collect();
    assert!(names.len() >= 21, "{help}");
    for name in names {
        assert!(
            printed(&format!("{name} --help")).contains(&format!("Example: costate {name}"))
                && script.contains(name),
            "{name}"
        );
    }
}

#[test]
fn the_doctor_names_what_is_wrong() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("doctor")["store"]["ok"], true);
    sandbox.write("costate.toml", "ort_library = \"absent.so\"\ntoken_file = \"absent.token\"");
    let found = sandbox.try_run("doctor");
    assert_eq!(
        (found.code, &found.json["runtime"]["ok"], &found.json["access"]["ok"]),
        (1, &false.into(), &false.into())
    );
}
