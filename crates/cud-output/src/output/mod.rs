//! Standard output, standard error and files.

mod draft;
mod file;
mod layout;
mod terminal;

pub use file::{check_writable, write_file, write_files};
pub use layout::{spaced, write_table};
pub use terminal::{print, print_json, printable, reader_left, say};
