//! The thread's last error, and the one wrapper through which every entry point reports to it.

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_char, c_int, c_long, c_ulonglong};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, ErrorKind};

/// No error.
pub const VSSDD_OK: c_int = 0;
/// A required pointer was NULL.
pub const VSSDD_ERROR_NULL: c_int = 1;
/// An argument broke a rule of the call.
pub const VSSDD_ERROR_ARGUMENT: c_int = 2;
/// A node was collected, or a weighted counter outlived a vtree edit or its manager.
pub const VSSDD_ERROR_STALE: c_int = 3;
/// A handle belongs to another manager.
pub const VSSDD_ERROR_WRONG_MANAGER: c_int = 4;
/// A file could not be read or written.
pub const VSSDD_ERROR_IO: c_int = 5;
/// A file's content is malformed.
pub const VSSDD_ERROR_PARSE: c_int = 6;
/// A count does not fit 64 bits.
pub const VSSDD_ERROR_OVERFLOW: c_int = 7;
/// The manager's form does not offer the call.
pub const VSSDD_ERROR_UNSUPPORTED: c_int = 8;
/// The time limit was reached.
pub const VSSDD_ERROR_TIME_LIMIT: c_int = 9;
/// The memory limit was reached, or an allocation failed.
pub const VSSDD_ERROR_MEMORY_LIMIT: c_int = 10;
/// The call was interrupted.
pub const VSSDD_ERROR_INTERRUPTED: c_int = 11;
/// A fault in this library.
pub const VSSDD_ERROR_INTERNAL: c_int = 12;

thread_local! {
    static CODE: Cell<c_int> = const { Cell::new(0) };
    static MESSAGE: RefCell<CString> = RefCell::default();
}

pub(super) enum Fault {
    /// A NULL handle, most likely the result of a call that failed: that call's error is the one to keep.
    NullHandle(&'static str),
    Null(&'static str),
    Engine(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Fault::Engine(error)
    }
}

pub(super) type Outcome<T> = Result<T, Fault>;

pub(super) fn invalid(message: impl Into<std::borrow::Cow<'static, str>>) -> Fault {
    Error::invalid(message).into()
}

/// What a call returns when it fails.
pub(super) trait Failure {
    const VALUE: Self;
}

macro_rules! fails_with {
    ($($type:ty = $value:expr),*) => { $(impl Failure for $type { const VALUE: Self = $value; })* };
}

fails_with!(() = (), i32 = 0, u32 = 0, i64 = 0, usize = 0, c_ulonglong = 0, f64 = f64::NAN);

impl<T> Failure for *mut T {
    const VALUE: Self = std::ptr::null_mut();
}

impl<T> Failure for *const T {
    const VALUE: Self = std::ptr::null();
}

// `long` is one of the integer types above on every platform.
const _: c_long = c_long::VALUE;

/// Runs the body of the entry point `call`. No panic gets past it.
#[inline]
pub(super) fn guard<T: Failure>(call: &'static str, body: impl FnOnce() -> Outcome<T>) -> T {
    let fault = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => return value,
        Ok(Err(fault)) => fault,
        Err(panic) => panic_fault(&*panic),
    };
    report(call, fault);
    T::VALUE
}

#[cold]
fn panic_fault(panic: &(dyn std::any::Any + Send)) -> Fault {
    let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Error::new(ErrorKind::Internal, format!("internal error: {}", cause.unwrap_or("unknown cause"))).into()
}

#[cold]
pub(super) fn report(call: &str, fault: Fault) {
    let (code, cause) = match fault {
        Fault::NullHandle(_) if CODE.get() != VSSDD_OK => return,
        Fault::NullHandle(what) | Fault::Null(what) => (VSSDD_ERROR_NULL, format!("{what} must not be NULL")),
        Fault::Engine(error) => (code_of(error.kind()), error.to_string()),
    };
    CODE.set(code);
    // Fails only while the thread is being torn down.
    let _ = MESSAGE.try_with(|message| message.replace(c_text(&format!("{call}: {cause}"))));
}

pub(super) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

fn code_of(kind: ErrorKind) -> c_int {
    match kind {
        ErrorKind::InvalidArgument => VSSDD_ERROR_ARGUMENT,
        ErrorKind::Stale => VSSDD_ERROR_STALE,
        ErrorKind::WrongManager => VSSDD_ERROR_WRONG_MANAGER,
        ErrorKind::Io => VSSDD_ERROR_IO,
        ErrorKind::Parse => VSSDD_ERROR_PARSE,
        ErrorKind::Overflow => VSSDD_ERROR_OVERFLOW,
        ErrorKind::Unsupported => VSSDD_ERROR_UNSUPPORTED,
        ErrorKind::TimeLimit => VSSDD_ERROR_TIME_LIMIT,
        ErrorKind::MemoryLimit => VSSDD_ERROR_MEMORY_LIMIT,
        ErrorKind::Interrupted => VSSDD_ERROR_INTERRUPTED,
        ErrorKind::Internal => VSSDD_ERROR_INTERNAL,
    }
}

/// The code of this thread's last error, or 0 if there was none. Like `errno`, success does not reset it.
#[unsafe(no_mangle)]
pub extern "C" fn vssdd_last_error() -> c_int {
    CODE.get()
}

/// This thread's last error as "call: cause", or "" if there was none. Valid until its next error.
#[unsafe(no_mangle)]
pub extern "C" fn vssdd_last_error_message() -> *const c_char {
    let message = MESSAGE.try_with(|message| message.borrow().as_ptr()).ok();
    message.filter(|_| CODE.get() != VSSDD_OK).unwrap_or(c"".as_ptr())
}

/// Forgets this thread's last error.
#[unsafe(no_mangle)]
pub extern "C" fn vssdd_clear_error() {
    CODE.set(VSSDD_OK);
}

/// The library's version, such as "0.1.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn vssdd_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
