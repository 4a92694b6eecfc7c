//! The C libraries that we compare with, and the system's accounting.
#![allow(unsafe_code)]

mod isal;
mod libfec;
mod usage;

pub use isal::{IsalMatrix, IsalPath};
pub use libfec::Libfec;
pub use usage::{Usage, wait_with_usage};
