//! The program as its users meet it. One binary, since each costs a link.

mod command_line;
mod engines;
mod landing;
mod pipeline;
mod sail;
mod service;
mod support;
