//! The vehicles that ship with costate, one folder each.

mod feedback;
pub mod landing;
pub mod reentry;
#[cfg(test)]
mod reference;
pub mod solar_sail;

use costate_vehicle::Catalogue;

pub fn catalogue() -> Catalogue {
    let catalogue = Catalogue::default().with(solar_sail::SolarSail::default());
    landing::Landing::all().fold(catalogue, Catalogue::with).with(reentry::Reentry::default())
}
