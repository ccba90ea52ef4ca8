//! stanli's runtime: one library that translates any program, and runs it with no C++ compiler.
//!
//! The signatures are those that stanli 0.24 declares. Each `unsafe` block relies on the library being
//! that runtime.

#![expect(unsafe_code)]

use crate::bridge::{load, text};
use crate::{Error, Model};
use libloading::Library;
use std::ffi::{CStr, CString, c_char, c_int};
use std::path::{Path, PathBuf};

/// The room for the translator's message.
const MESSAGE_BYTES: usize = 8192;

/// The program, the folders of its includes and their number, whether to reorder arithmetic, and the
/// room for a message.
type Translate = unsafe extern "C" fn(
    *const c_char,
    *const *const c_char,
    usize,
    c_int,
    *mut c_char,
    usize,
) -> *mut c_char;

pub struct Stanli {
    path: PathBuf,
    build_id: unsafe extern "C" fn() -> *const c_char,
    has_translator: unsafe extern "C" fn() -> c_int,
    translate: Translate,
    free: unsafe extern "C" fn(*mut c_char),
}

impl Stanli {
    pub fn open(path: &Path) -> Result<Self, Error> {
        load(path).and_then(|library| Self::of(library, path)).map_err(|error| Error::Library {
            path: path.to_owned(),
            kind: "stanli",
            cause: error.to_string(),
        })
    }

    fn of(library: &'static Library, path: &Path) -> Result<Self, libloading::Error> {
        // SAFETY: these are stanli's signatures, and the library is never unloaded.
        unsafe {
            Ok(Self {
                path: path.to_owned(),
                build_id: *library.get("stanli_build_id")?,
                has_translator: *library.get("stanli_has_embedded_stanc")?,
                translate: *library.get("stanli_stan_to_mir_with_opts")?,
                free: *library.get("stanli_string_free")?,
            })
        }
    }

    /// The program in the form that [`Stanli::model`] takes. An `#include` is sought in `folders`.
    pub fn translate(&self, code: &str, folders: &[PathBuf]) -> Result<String, Error> {
        // SAFETY: it takes nothing.
        if unsafe { (self.has_translator)() } == 0 {
            return Err(Error::NoTranslator);
        }

        let code = CString::new(code).map_err(|_| Error::ZeroByte("program"))?;
        let folders =
            folders.iter().map(|folder| CString::new(folder.as_os_str().as_encoded_bytes()));
        let folders: Vec<CString> =
            folders.collect::<Result<_, _>>().map_err(|_| Error::ZeroByte("path"))?;
        let pointers: Vec<*const c_char> = folders.iter().map(|folder| folder.as_ptr()).collect();
        let mut message = vec![0_u8; MESSAGE_BYTES];

        // SAFETY: every string ends with a zero and outlives the call, and both lengths are true.
        let translation = unsafe {
            let room = message.as_mut_ptr().cast();
            (self.translate)(
                code.as_ptr(),
                pointers.as_ptr(),
                pointers.len(),
                0,
                room,
                MESSAGE_BYTES,
            )
        };
        if translation.is_null() {
            let message = CStr::from_bytes_until_nul(&message).unwrap_or_default();
            return Err(Error::Stan(message.to_string_lossy().into_owned()));
        }

        // SAFETY: it is a string that is now ours to free, and nothing reads it afterwards.
        let copy = unsafe { CStr::from_ptr(translation) }.to_string_lossy().into_owned();
        unsafe { (self.free)(translation) };
        Ok(copy)
    }

    /// As [`Model::open`], for a program that this build has translated.
    pub fn model(&self, translation: &str, data: &str, seed: u32) -> Result<Model, Error> {
        // SAFETY: it returns a string that lives as long as the library.
        let build_id = unsafe { text((self.build_id)()) };
        let program =
            serde_json::json!({ "build_id": build_id, "mir": translation, "name": "model" });

        // One library serves every program, which travels in the data.
        Model::open(&self.path, &with_entry(data, &format!("\"__stanli\": {program}"))?, seed)
    }
}

/// A JSON object with one more entry. The others stay as they are written.
fn with_entry(object: &str, entry: &str) -> Result<String, Error> {
    let inside = object.trim().strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));

    Ok(match inside.ok_or(Error::NotAnObject)?.trim() {
        "" => format!("{{{entry}}}"),
        entries => format!("{{{entries}, {entry}}}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_joins_any_object_and_nothing_else() {
        assert_eq!(with_entry(" { }\n", "new").unwrap(), "{new}");
        assert_eq!(with_entry(r#"{"x": 1.0}"#, "new").unwrap(), r#"{"x": 1.0, new}"#);
        assert_eq!(with_entry("[1]", "new"), Err(Error::NotAnObject));
    }

    #[test]
    fn a_file_that_is_no_library_is_named() {
        let message = Stanli::open(Path::new("./Cargo.toml")).err().unwrap().to_string();

        assert!(message.starts_with("./Cargo.toml is no stanli library"), "{message}");
    }
}
