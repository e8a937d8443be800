//! The flags that say how a model is flown.

use clap::Args;
use costate_formats::orbit::Orbit;
use costate_pipeline::Mission;

use crate::arguments::settings_from;
use crate::departure::Departure;
use crate::failure::Failure;
use crate::series::MeasuredSeries;

#[derive(Args)]
pub struct Conditions {
    #[command(flatten)]
    departure: Departure,
    /// network, filtered, refined or mpc [default: the bundle's]
    #[arg(long)]
    mode: Option<String>,
    /// How the mode mpc replans; `costate problems NAME` lists the strategies
    #[arg(long, value_name = "NAME")]
    strategy: Option<String>,
    /// The seed of the starts and disturbances
    #[arg(long)]
    seed: Option<String>,
    /// Put a parameter off by up to this share, redrawn each control period, as in beta=15%
    #[arg(long, value_name = "NAME=SHARE")]
    disturb: Vec<String>,
    /// The same, drawn once for each flight; for a state, the error of its measurement
    #[arg(long, value_name = "NAME=SHARE")]
    bias: Vec<String>,
    /// Navigation noise: the standard deviation of a measured state, as in r=1e-5
    #[arg(long, value_name = "NAME=SIGMA")]
    noise: Vec<String>,
    /// Let each command take effect this late, as in 40ms
    #[arg(long, value_name = "TIME")]
    delay: Option<String>,
    /// Switch on one of the problem's effects, or give its size, as in j2 or pointing=0.5deg
    #[arg(long, value_name = "EFFECT[=SIZE]")]
    with: Vec<String>,
    #[command(flatten)]
    pub series: MeasuredSeries,
    /// Set a parameter that has a range, or a key of the starts, verification, disturbances,
    /// tolerances or acceptance
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Conditions {
    /// The model's mission under these conditions, and the orbit that it starts from if one is given.
    pub fn applied_to(&self, mission: &Mission) -> Result<(Mission, Option<Orbit>), Failure> {
        let (start, orbit) = self.departure.resolve(mission)?;
        let dated = orbit
            .as_ref()
            .and_then(|orbit| Some(mission.plant().vehicle.inertial()?.effects_on(orbit.epoch?)));
        let dated = dated
            .into_iter()
            .flatten()
            .map(|(name, value)| format!("disturbances.effects.{name}={value:?}"));
        let flags = [
            ("verification.start", start.map(|state| format!("{state:?}"))),
            (
                "verification.mode",
                self.mode.clone().or(self.strategy.as_ref().map(|_| "mpc".to_owned())),
            ),
            ("verification.strategy", self.strategy.clone()),
            ("verification.seed", self.seed.clone()),
            ("verification.runs", self.series.flights().map(|count| count.to_string())),
            ("disturbances.delay", self.delay.clone()),
        ];
        let tables = [
            ("redrawn", &self.disturb),
            ("fixed", &self.bias),
            ("navigation", &self.noise),
            ("effects", &self.with),
        ];
        let disturbances = tables.into_iter().flat_map(|(table, settings)| {
            let switched = move |setting: &String| {
                if table == "effects" && !setting.contains('=') { "=true" } else { "" }
            };
            settings
                .iter()
                .map(move |setting| format!("disturbances.{table}.{setting}{}", switched(setting)))
        });
        let overrides: Vec<_> = dated
            .chain(self.set.iter().cloned())
            .chain(settings_from(&flags))
            .chain(disturbances)
            .collect();
        Ok((self.series.applied_to(mission.flown_with(&overrides)?)?, orbit))
    }
}
