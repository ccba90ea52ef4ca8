//! How the `cud` command and the workspace's reports write: to the terminal, and to files.
//!
//! This crate serves the workspace alone, and any release may change it.

#[doc(hidden)]
pub mod decimal;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod progress;
#[doc(hidden)]
pub mod stages;
