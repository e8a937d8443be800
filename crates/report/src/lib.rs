//! Self-contained HTML and SVG reports of flights.

mod chart;
mod figures;
mod page;

pub use figures::{Example, flight_svg};
pub use page::Report;
