//! A Stan model behind BridgeStan's C interface, which `stanli` offers too.
//!
//! The signatures are those of `bridgestan.h`, version 2. Each `unsafe` block relies on the library
//! being what the user says it is: one that implements that header.
#![expect(unsafe_code)]

use crate::Error;
use libloading::Library;
use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::path::Path;
use std::ptr::{NonNull, null_mut};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

const MAJOR_VERSION: c_int = 2;
/// The symbol of `stan::math::ChainableStack::instance_`.
const TAPE: &str =
    "_ZN4stan4math22AutodiffStackSingletonINS0_9vari_baseENS0_15chainable_allocEE9instance_E";

/// Without `STAN_THREADS`, all models of a library share one tape of derivatives.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

type Handle = *mut c_void;
/// Where a function may leave a message, which the caller must free.
type Message = *mut *mut c_char;

type Printer = unsafe extern "C" fn(*const c_char, usize);

/// Declares the library's functions, and looks each up by its name.
macro_rules! functions {
    ($($name:ident: fn($($argument:ty),*) $(-> $result:ty)?;)*) => {
        struct Functions {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl Functions {
            fn of(library: &'static Library) -> Result<Self, libloading::Error> {
                // SAFETY: these are the header's signatures, and the library is never unloaded.
                Ok(Self { $($name: *unsafe { library.get(stringify!($name)) }?,)* })
            }
        }
    };
}

functions! {
    bs_model_construct: fn(*const c_char, c_uint, Message) -> Handle;
    bs_model_destruct: fn(Handle);
    bs_model_info: fn(Handle) -> *const c_char;
    bs_param_names: fn(Handle, bool, bool) -> *const c_char;
    bs_param_unc_names: fn(Handle) -> *const c_char;
    bs_param_num: fn(Handle, bool, bool) -> c_int;
    bs_param_unc_num: fn(Handle) -> c_int;
    bs_param_constrain: fn(Handle, bool, bool, *const f64, *mut f64, Handle, Message) -> c_int;
    bs_log_density_gradient: fn(Handle, bool, bool, *const f64, *mut f64, *mut f64, Message) -> c_int;
    bs_param_unconstrain: fn(Handle, *const f64, *mut f64, Message) -> c_int;
    bs_rng_construct: fn(c_uint, Message) -> Handle;
    bs_rng_destruct: fn(Handle);
    bs_free_error_msg: fn(*mut c_char);
    bs_set_print_callback: fn(Printer, Message) -> c_int;
}

impl Functions {
    /// Calls `function` with a place for a message, which is the error if it gives None.
    fn checked<T>(&self, function: impl FnOnce(Message) -> Option<T>) -> Result<T, Error> {
        let mut message = null_mut();

        function(&raw mut message).ok_or_else(|| {
            // SAFETY: a call that fails leaves null or a string that is now ours to free.
            let text = unsafe { text(message) };
            unsafe { (self.bs_free_error_msg)(message) };
            Error::Stan(text)
        })
    }
}

/// # Safety
///
/// `pointer` is null, or points to a string that ends with a zero.
pub(crate) unsafe fn text(pointer: *const c_char) -> String {
    if pointer.is_null() {
        return String::new();
    }

    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().trim().to_owned()
}

/// What a program prints would spoil the results on standard output.
///
/// # Safety
///
/// `text` points to `length` bytes.
unsafe extern "C" fn print_to_standard_error(text: *const c_char, length: usize) {
    if !text.is_null() {
        // SAFETY: the caller's promise.
        let bytes = unsafe { std::slice::from_raw_parts(text.cast(), length) };
        _ = std::io::Write::write_all(&mut std::io::stderr(), bytes);
    }
}

/// A program with its data.
pub(crate) struct Model {
    functions: Functions,
    model: NonNull<c_void>,
    pub(crate) dimension: usize,
    /// Whether several threads may call it at once.
    pub(crate) is_parallel: bool,
    exports_tape: bool,
}

// SAFETY: a model is not tied to the thread that made it. Its calls may overlap if it was built with
// `STAN_THREADS`, and otherwise every call that touches the tape holds `ONE_AT_A_TIME`.
unsafe impl Send for Model {}
unsafe impl Sync for Model {}

/// The last block whose variables are wanted.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Block {
    Parameters,
    Transformed,
    Generated,
}

impl Block {
    /// Whether to include the transformed parameters, and the generated quantities.
    fn flags(self) -> [bool; 2] {
        [self >= Self::Transformed, self == Self::Generated]
    }
}

/// Loads a library for good. Stan leaves destructors with each thread that has called it.
pub(crate) fn load(path: &Path) -> Result<&'static Library, libloading::Error> {
    // SAFETY: loading runs the library's code, which the user has asked for.
    Ok(Box::leak(Box::new(unsafe { Library::new(path) }?)))
}

/// The system's own words, where it has any.
pub(crate) fn cause(error: &libloading::Error) -> String {
    std::error::Error::source(error).map_or(error.to_string(), ToString::to_string)
}

impl Model {
    /// As [`Model::open`], for a library that may be BridgeStan's own.
    ///
    /// Before version 2.3, such a library exports Stan's tape, and the loader makes all that do share the first
    /// one. With `STAN_THREADS` the tape is local to a thread, so a library of the other kind takes an offset
    /// for an address, or the reverse, and crashes as it loads.
    pub(crate) fn open_compiled(path: &Path, data: &str, seed: u32) -> Result<Self, Error> {
        static SHARED_TAPE_HAS_THREADS: OnceLock<bool> = OnceLock::new();

        if let Some(&has_threads) = SHARED_TAPE_HAS_THREADS.get() {
            let bytes = std::fs::read(path).unwrap_or_default();
            let holds =
                |text: &str| bytes.windows(text.len()).any(|window| window == text.as_bytes());

            if holds(TAPE) && holds(&format!("STAN_THREADS={}", !has_threads)) {
                return Err(Error::MixedThreads(path.to_owned()));
            }
        }

        let model = Self::open(path, data, seed)?;
        if model.exports_tape {
            SHARED_TAPE_HAS_THREADS.get_or_init(|| model.is_parallel);
        }
        Ok(model)
    }

    /// `data` is JSON, and `seed` serves the block of transformed data.
    pub(crate) fn open(path: &Path, data: &str, seed: u32) -> Result<Self, Error> {
        let not_stan = |error: libloading::Error| Error::Library {
            path: path.to_owned(),
            kind: "BridgeStan",
            cause: cause(&error),
        };
        let library = load(path).map_err(not_stan)?;

        // SAFETY: the header declares this constant as an int.
        let version =
            unsafe { **library.get::<*const c_int>("bs_major_version").map_err(not_stan)? };
        if version != MAJOR_VERSION {
            return Err(Error::Version { found: version, needed: MAJOR_VERSION });
        }

        let functions = Functions::of(library).map_err(not_stan)?;
        let data = CString::new(data).map_err(|_| Error::ZeroByte("data"))?;
        let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);

        // SAFETY: the function lives for ever, and takes what the header says.
        unsafe { (functions.bs_set_print_callback)(print_to_standard_error, null_mut()) };

        // SAFETY: `data` ends with a zero, and outlives the call. The other two only read the model.
        let model = functions.checked(|message| {
            NonNull::new(unsafe { (functions.bs_model_construct)(data.as_ptr(), seed, message) })
        })?;
        let dimension = unsafe { (functions.bs_param_unc_num)(model.as_ptr()) } as usize;
        let info = unsafe { text((functions.bs_model_info)(model.as_ptr())) };

        // SAFETY: the address is not used.
        let exports_tape = unsafe { library.get::<*const c_void>(TAPE) }.is_ok();

        Ok(Self {
            functions,
            model,
            dimension,
            exports_tape,
            is_parallel: info.contains("STAN_THREADS=true"),
        })
    }

    /// Of Stan's columns up to `block`, with commas between them.
    pub(crate) fn names(&self, block: Block) -> String {
        let [transformed, generated] = block.flags();

        // SAFETY: the model is alive, and owns the string.
        unsafe {
            text((self.functions.bs_param_names)(self.model.as_ptr(), transformed, generated))
        }
    }

    pub(crate) fn unconstrained_names(&self) -> String {
        // SAFETY: as above.
        unsafe { text((self.functions.bs_param_unc_names)(self.model.as_ptr())) }
    }

    /// The number of Stan's columns up to `block`.
    fn width(&self, block: Block) -> usize {
        let [transformed, generated] = block.flags();

        // SAFETY: it only reads the model.
        unsafe {
            (self.functions.bs_param_num)(self.model.as_ptr(), transformed, generated) as usize
        }
    }

    /// The block that has one of Stan's columns.
    pub(crate) fn block_of(&self, column: usize) -> Block {
        let mut earlier = [Block::Parameters, Block::Transformed].into_iter();

        earlier.find(|&block| column < self.width(block)).unwrap_or(Block::Generated)
    }

    /// Stan's columns up to `block`, at one point.
    pub(crate) fn constrained(&self, point: &[f64], block: Block) -> Result<Vec<f64>, Error> {
        let mut found = Err(Error::Length("the point".to_owned()));
        self.constrain(point, block, 0, |row| found = row.map(<[f64]>::to_vec))?;

        found
    }

    /// The point that has these columns of the first block.
    pub(crate) fn unconstrained(&self, parameters: &[f64]) -> Result<Vec<f64>, Error> {
        if parameters.len() != self.width(Block::Parameters) {
            return Err(Error::Length("the list of parameters".to_owned()));
        }
        let mut point = vec![0.0; self.dimension];

        let _turn = self.turn();
        self.functions.checked(|message| {
            let unconstrain = self.functions.bs_param_unconstrain;
            // SAFETY: the arrays have the lengths that the model gave.
            let status = unsafe {
                unconstrain(self.model.as_ptr(), parameters.as_ptr(), point.as_mut_ptr(), message)
            };
            (status == 0).then_some(())
        })?;
        Ok(point)
    }

    fn turn(&self) -> Option<MutexGuard<'static, ()>> {
        (!self.is_parallel).then(|| ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// With the Jacobian, and up to a constant. The error is Stan's reason for a rejection.
    pub(crate) fn log_density(&self, point: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        if point.len() != self.dimension || gradient.len() != self.dimension {
            return Err(Error::Length("the point".to_owned()));
        }
        let _turn = self.turn();

        self.functions.checked(|message| {
            let mut value = 0.0;
            // SAFETY: both arrays have the model's dimension.
            let status = unsafe {
                let point = point.as_ptr();
                let gradient = gradient.as_mut_ptr();
                let evaluate = self.functions.bs_log_density_gradient;
                evaluate(self.model.as_ptr(), true, true, point, &raw mut value, gradient, message)
            };
            (status == 0).then_some(value)
        })
    }

    /// Shows `visit` the variables at each row of `points`, or Stan's reason why there are none.
    /// Generated quantities draw from one stream, which `seed` starts.
    pub(crate) fn constrain(
        &self,
        points: &[f64],
        block: Block,
        seed: u32,
        mut visit: impl FnMut(Result<&[f64], Error>),
    ) -> Result<(), Error> {
        let Self { functions, model, .. } = self;
        let [transformed, generated] = block.flags();
        let _turn = self.turn();

        // SAFETY: it takes only a number.
        let stream = functions.checked(|message| {
            NonNull::new(unsafe { (functions.bs_rng_construct)(seed, message) })
        })?;

        let mut row = vec![0.0; self.width(block)];
        for point in points.chunks_exact(self.dimension) {
            let written = functions.checked(|message| {
                // SAFETY: the arrays have the lengths that the model gave, and the stream is this call's own.
                let status = unsafe {
                    let point = point.as_ptr();
                    let row = row.as_mut_ptr();
                    let constrain = functions.bs_param_constrain;
                    constrain(
                        model.as_ptr(),
                        transformed,
                        generated,
                        point,
                        row,
                        stream.as_ptr(),
                        message,
                    )
                };
                (status == 0).then_some(())
            });
            visit(written.map(|()| &row[..]));
        }

        // SAFETY: nothing uses the stream again.
        unsafe { (functions.bs_rng_destruct)(stream.as_ptr()) };
        Ok(())
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        // SAFETY: this is the model's one owner, and no call is under way.
        unsafe { (self.functions.bs_model_destruct)(self.model.as_ptr()) };
    }
}
