use crate::support::{Sandbox, finished, real};

#[test]
fn the_demo_flies_through_grpc_and_plots() {
    let sandbox = Sandbox::new();
    let flight = sandbox.run("demo");
    assert_eq!(flight["success"], true);
    assert!((real(&flight["optimal_time_of_flight"]) - 7.01818).abs() < 1e-5);
    assert!(sandbox.read("costate-demo.svg").contains("optimal"));
}

#[test]
fn solve_takes_units_and_continues_from_another_parameter() {
    let sandbox = Sandbox::new();
    let solved = sandbox
        .run("solve solar-sail --set smoothing=1e-3 --from max_cone_angle=90deg --csv out.csv");
    assert_eq!((&solved["status"], &solved["route"]), (&"optimal".into(), &"continuation".into()));
    assert!((real(&solved["time_of_flight"]) - 7.01838).abs() < 5e-6);
    assert!(real(&solved["residual"]) < 1e-9 && real(&solved["replay"]["miss"]) < 1e-8);
    assert!(
        sandbox
            .read("out.csv")
            .starts_with("time_tu,r_au,u_au_per_tu,v_au_per_tu,cone_angle_rad\n0.0,1.0,")
    );
}

#[test]
fn a_start_with_no_way_back_exits_with_one() {
    let ran = Sandbox::new().try_run("solve solar-sail --state=1,5,5");
    assert_eq!(
        (ran.code, &ran.json["status"]),
        (1, &"no trajectory to the target was found".into())
    );
}

#[test]
fn bad_input_exits_with_two_and_names_the_fix() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.toml", "");
    let cases = [
        ("solve solar-sale", "did you mean \"solar-sail\""),
        ("solve absent.toml", "cannot read absent.toml"),
        ("solve empty.toml", "names no problem"),
        ("solve solar-sail --state=1,0", "needs 3"),
        ("solve solar-sail --state=-1,0,1", "r (distance from the Sun) is -1.0 AU"),
        ("solve solar-sail --state=1,nan,1", "not a finite number"),
        ("solve solar-sail --set beta", "write NAME=VALUE"),
        ("solve solar-sail --csv no/such.csv", "there is no folder no"),
        ("generate solar-sail --trajectories 0", "whole number from 1"),
        ("generate solar-sail --store empty.toml", "not a folder"),
        ("train solar-sail", "run `costate generate`"),
        ("verify nothing", "known: "),
        ("verify solar-sail --set beta=0.2", "parameters are fixed"),
        ("verify solar-sail --disturb beta=150%", "below 1"),
        ("fly solar-sail --mode best", "unknown mode"),
        ("query ./", "no manifest.json"),
        ("serve --listen nowhere", "HOST:PORT"),
    ];
    for (line, reason) in cases {
        let ran = sandbox.try_run(line);
        assert_eq!(ran.code, 2, "{line}: {}", ran.log);
        assert!(ran.json["error"].as_str().unwrap().contains(reason), "{line}: {}", ran.log);
    }
}

#[test]
fn flags_beat_variables_which_beat_the_settings_file() {
    let sandbox = Sandbox::new();
    sandbox.write("costate.toml", "store = \"from-file\"");
    let train = |flags: &str, variable: &str| {
        finished(
            sandbox.command(&format!("train solar-sail{flags}")).env("COSTATE_STORE", variable),
        )
        .log
    };
    assert!(train("", "").contains("from-file"));
    assert!(train("", "from-variable").contains("from-variable"));
    assert!(train(" --store from-flag", "from-variable").contains("from-flag"));
    sandbox.write("costate.toml", "stor = 1");
    assert!(train("", "").contains("unknown field `stor`"));
}

#[test]
fn a_mission_saved_on_windows_reads_the_same() {
    let sandbox = Sandbox::new();
    let text = "\u{FEFF}problem = \"solar-sail\"\r\n[parameters]\r\ntarget_radius = 0.723\r\nmax_cone_angle = \"60°\"\r\n";
    sandbox.write("venus.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert!((real(&sandbox.run("solve venus.toml")["cost"]) - 3.528_815).abs() < 1e-6);
}
