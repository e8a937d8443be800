//! Trajectories as files: CSV, and for an orbit a CCSDS ephemeris.

use std::fmt::Write;
use std::path::PathBuf;

use costate_flight::Plant;
use costate_formats::oem;
use costate_formats::orbit::Orbit;
use costate_pipeline::Mission;
use costate_vehicle::{Cartesian, units};

use crate::departure::inertial;
use crate::failure::Failure;
use crate::output::{check_writable, write_file};

const INERTIAL_COLUMNS: &str =
    ",x_km,y_km,z_km,vx_km_per_s,vy_km_per_s,vz_km_per_s,thrust_x,thrust_y,thrust_z";

/// A time, a state and a command.
pub type Row<'a> = (f64, &'a [f64], &'a [f64]);

#[derive(clap::Args, Default)]
pub struct TrajectoryFiles {
    /// Write the trajectory as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write an orbit's trajectory as a CCSDS OEM
    #[arg(long, value_name = "FILE")]
    oem: Option<PathBuf>,
}

impl TrajectoryFiles {
    /// Refuses what cannot be written, before the work whose result it would lose.
    pub fn check(&self, mission: &Mission) -> Result<(), Failure> {
        self.oem.as_ref().map(|_| inertial(mission, "--oem")).transpose()?;
        self.csv.iter().chain(&self.oem).try_for_each(|path| check_writable(path))
    }

    pub fn write(&self, plant: &Plant, orbit: Option<&Orbit>, rows: &[Row]) -> Result<(), Failure> {
        if let Some(path) = &self.csv {
            write_file(path, &csv(plant, rows))?;
        }
        let Some((path, inertial)) = self.oem.as_ref().zip(plant.vehicle.inertial()) else {
            return Ok(());
        };
        let point = |&(seconds, state, command): &Row| {
            let Cartesian { position_km, velocity_km_s, mass_kg } =
                inertial.cartesian(&plant.parameters, state);
            let acceleration = 1e-3 * inertial.thrust_newtons(&plant.parameters) / mass_kg;
            oem::Point {
                seconds,
                position_km,
                velocity_km_s,
                thrust_km_s2: inertial.direction(state, command).map(|along| along * acceleration),
            }
        };
        let (points, unnamed) =
            (rows.iter().map(point).collect::<Vec<_>>(), Orbit::new([0.0; 3], [0.0; 3]));
        write_file(
            path,
            &oem::write(
                orbit.unwrap_or(&unnamed),
                inertial.centre(),
                inertial.mu_km3_s2(&plant.parameters),
                &points,
            ),
        )
    }
}

fn csv(plant: &Plant, rows: &[Row]) -> String {
    let (definition, inertial) = (plant.definition(), plant.vehicle.inertial());
    let mut text = units::column_name("time", definition.time_unit);
    for quantity in definition.states.iter().chain(&definition.commands) {
        let _ = write!(text, ",{}", units::column_name(quantity.name, quantity.unit));
    }
    text += inertial.map_or("", |_| INERTIAL_COLUMNS);
    for &(time, state, command) in rows {
        let in_space = inertial.map(|inertial| {
            let at = inertial.cartesian(&plant.parameters, state);
            [at.position_km, at.velocity_km_s, inertial.direction(state, command)]
        });
        let _ = write!(text, "\n{time:?}");
        for value in state.iter().chain(command).chain(in_space.iter().flatten().flatten()) {
            let _ = write!(text, ",{value:?}");
        }
    }
    text + "\n"
}
