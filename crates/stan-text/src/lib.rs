//! The text of a Stan program and of its data.
//!
//! It reads only as much as the runtime does not tell: blocks, statements and declarations. A program
//! that Stan's own compiler has refused may be misread, but causes no panic. From that outline it checks
//! data and priors, and writes smaller programs for the runtime to answer questions with.
//!
//! This crate serves the workspace alone, and any release may change it.

#![allow(missing_docs)]

mod constants;
mod data;
mod declaration;
mod error;
mod includes;
mod json;
mod priors;
mod program;
mod slices;
mod tokens;

#[doc(hidden)]
pub use {
    error::Error,
    includes::{read_program, with_includes},
    json::Data,
    program::{Block, Program},
};
