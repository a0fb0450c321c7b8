//! The thread's last error, and the one wrapper through which every entry point reports to it.

use std::cell::Cell;
use std::ffi::{CString, c_char, c_int, c_long, c_ulonglong};
use std::panic::{AssertUnwindSafe, catch_unwind};

use parking_lot::RwLock;

use crate::{Error, ErrorKind};

/// No error.
pub const VSSDD_OK: c_int = 0;
/// A required pointer was NULL.
pub const VSSDD_ERROR_NULL: c_int = 1;
/// An argument broke a rule of the call.
pub const VSSDD_ERROR_ARGUMENT: c_int = 2;
/// A node was collected, a weighted counter outlived a vtree edit or its manager, or the process forked during
/// another thread's call on the object.
pub const VSSDD_ERROR_STALE: c_int = 3;
/// A handle belongs to another manager.
pub const VSSDD_ERROR_WRONG_MANAGER: c_int = 4;
/// A file could not be read or written.
pub const VSSDD_ERROR_IO: c_int = 5;
/// A file's content is malformed.
pub const VSSDD_ERROR_PARSE: c_int = 6;
/// A count or a sum does not fit 64 bits, or a weighted count is beyond the range of a double.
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

/// Told the code, the name of the call and the cause. The strings last until the thread's next error.
pub type VssddErrorFunc = Option<unsafe extern "C" fn(code: c_int, call: *const c_char, cause: *const c_char)>;

/// A longer message loses its middle, since the cause comes after a path that may be long.
const MESSAGE_BYTES: usize = 1024;
const CALL_BYTES: usize = 80;

// None has a destructor, so they still work in `atexit` handlers and while a thread ends.
thread_local! {
    static CODE: Cell<c_int> = const { Cell::new(0) };
    static CALL: Cell<[u8; CALL_BYTES]> = const { Cell::new([0; CALL_BYTES]) };
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

static HANDLER: RwLock<VssddErrorFunc> = RwLock::new(None);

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

/// Sets the thread's last error, and tells the handler.
#[cold]
#[inline(never)]
pub(super) fn report(call: &str, fault: Fault) {
    if !record(call, fault) {
        return;
    }
    let handler = *HANDLER.read();
    if let Some(handler) = handler {
        let cause = vssdd_last_error_message().wrapping_add(call.len() + ": ".len());
        // SAFETY: the program vouched for its handler, and both strings end within their thread-local buffers.
        unsafe { handler(CODE.get(), CALL.with(Cell::as_ptr).cast(), cause) }
    }
}

/// False if an earlier error stays. It frees all that it holds, since a handler may leave by `longjmp`.
fn record(call: &str, fault: Fault) -> bool {
    let (code, cause) = match fault {
        Fault::NullHandle(_) if CODE.get() != VSSDD_OK => return false,
        Fault::NullHandle(what) | Fault::Null(what) => (VSSDD_ERROR_NULL, format!("{what} must not be NULL")),
        Fault::Engine(error) => (code_of(error.kind()), error.to_string()),
    };
    CODE.set(code);
    CALL.set(fitted(call));
    MESSAGE.set(fitted(&format!("{call}: {cause}")));
    true
}

/// A C string of at most `N` bytes, with dots in place of the middle of a text that is too long.
fn fitted<const N: usize>(text: &str) -> [u8; N] {
    let half = N / 2 - 2;
    let start = || (0..=half).rev().find_map(|length| text.get(..length)).unwrap_or_default();
    let end = || (text.len() - half..).find_map(|offset| text.get(offset..)).unwrap_or_default();
    let parts = match text.len() < N {
        true => [text, "", ""],
        false => [start(), "...", end()],
    };
    let mut buffer = [0; N];
    for (slot, byte) in buffer.iter_mut().zip(parts.into_iter().flat_map(str::bytes)) {
        *slot = if byte == 0 { b' ' } else { byte };
    }
    buffer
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
        ErrorKind::Internal | ErrorKind::AllowanceSpent => VSSDD_ERROR_INTERNAL,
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
    if CODE.get() == VSSDD_OK { c"".as_ptr() } else { MESSAGE.with(Cell::as_ptr).cast() }
}

/// Has `handler` told of each error of any thread, on that thread, just before the failed call returns; NULL ends
/// that. It must not throw, and during an overflow error it must not use the manager.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_set_error_handler(handler: VssddErrorFunc) {
    *HANDLER.write() = handler;
}

/// Forgets this thread's last error.
#[unsafe(no_mangle)]
pub extern "C" fn vssdd_clear_error() {
    CODE.set(VSSDD_OK);
}

/// The library's version, such as "0.3.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn vssdd_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
