//! The vehicles that ship with costate, one folder each.

#[cfg(test)]
mod reference;
pub mod solar_sail;

use costate_vehicle::Catalogue;

pub fn catalogue() -> Catalogue {
    Catalogue::default().with(solar_sail::SolarSail::default())
}
