//! stanli's runtime: one library that translates any program, and runs it with no C++ compiler.
//!
//! The signatures are those that stanli 0.24 declares. Each `unsafe` block relies on the library being
//! that runtime.

#![expect(unsafe_code)]

use crate::Error;
use crate::bridge::{Model, load, text};
use libloading::Library;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::path::{Path, PathBuf};

/// That of stanli 0.24. It changes with the layout of the options.
const INTERFACE: c_int = 2;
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

/// A translation, its data, the options, and the room for a message.
type NewModel = unsafe extern "C" fn(
    *const c_char,
    *const c_char,
    *const Options,
    *mut c_char,
    usize,
) -> *mut c_void;

#[repr(C)]
struct Options {
    seed: u32,
    threads: c_int,
    reorders_arithmetic: c_int,
}

#[derive(Clone)]
pub struct Stanli {
    path: PathBuf,
    build_id: unsafe extern "C" fn() -> *const c_char,
    has_translator: unsafe extern "C" fn() -> c_int,
    translate: Translate,
    free: unsafe extern "C" fn(*mut c_char),
    new_model: NewModel,
    warnings: unsafe extern "C" fn(*mut c_void) -> *const c_char,
    free_model: unsafe extern "C" fn(*mut c_void),
}

impl Stanli {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let not_stanli = |error: libloading::Error| Error::Library {
            path: path.to_owned(),
            kind: "stanli",
            cause: crate::bridge::cause(&error),
        };
        let library = load(path).map_err(not_stanli)?;

        // SAFETY: every stanli has this signature.
        let found = unsafe {
            library
                .get::<unsafe extern "C" fn() -> c_int>("stanli_abi_version")
                .map_err(not_stanli)?()
        };
        if found != INTERFACE {
            return Err(Error::RuntimeVersion { path: path.to_owned(), found, needed: INTERFACE });
        }
        Self::of(library, path).map_err(not_stanli)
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
                new_model: *library.get("stanli_model_new_with_opts")?,
                warnings: *library.get("stanli_warnings")?,
                free_model: *library.get("stanli_model_free")?,
            })
        }
    }

    /// The program in the form that [`Stanli::model`] takes.
    pub(crate) fn translate(&self, code: &str) -> Result<String, Error> {
        // SAFETY: it takes nothing.
        if unsafe { (self.has_translator)() } == 0 {
            return Err(Error::NoTranslator);
        }

        let code = CString::new(code).map_err(|_| Error::ZeroByte("program"))?;
        let mut message = vec![0_u8; MESSAGE_BYTES];

        // SAFETY: the string ends with a zero and outlives the call, and both lengths are true.
        let translation = unsafe {
            (self.translate)(
                code.as_ptr(),
                std::ptr::null(),
                0,
                0,
                message.as_mut_ptr().cast(),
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
    pub(crate) fn model(&self, translation: &str, data: &str, seed: u32) -> Result<Model, Error> {
        // SAFETY: it returns a string that lives as long as the library.
        let build_id = unsafe { text((self.build_id)()) };
        let program =
            serde_json::json!({ "build_id": build_id, "mir": translation, "name": "model" });

        // One library serves every program, which travels in the data.
        Model::open(&self.path, &with_entry(data, &format!("\"__stanli\": {program}"))?, seed)
    }

    /// What it lacks, if it leaves out all variables of a program but the parameters.
    pub(crate) fn lack(&self, translation: &str, data: &str, seed: u32) -> Option<String> {
        let [translation, data] = [CString::new(translation).ok()?, CString::new(data).ok()?];
        let options = Options { seed, threads: 1, reorders_arithmetic: 0 };
        let mut message = vec![0_u8; MESSAGE_BYTES];

        // SAFETY: the arguments outlive the call. The model owns its warnings, which are copied before it is freed.
        let warnings = unsafe {
            let room = message.as_mut_ptr().cast();
            let model = (self.new_model)(
                translation.as_ptr(),
                data.as_ptr(),
                &raw const options,
                room,
                MESSAGE_BYTES,
            );
            if model.is_null() {
                return None;
            }
            let warnings = text((self.warnings)(model));
            (self.free_model)(model);
            warnings
        };

        let (_, cause) = warnings.split_once("failed at every probe point (")?;
        let cause = cause.split("), so ").next().unwrap_or(cause);
        Some(unsupported_function(cause).unwrap_or_else(|| format!("a way past \"{cause}\"")))
    }
}

/// The one that a message of stanli's names.
pub(crate) fn unsupported_function(message: &str) -> Option<String> {
    let (_, rest) = message.split_once("unsupported function ")?;
    let name =
        rest.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').next()?;

    Some(format!("the function {name}, or this form of it"))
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
