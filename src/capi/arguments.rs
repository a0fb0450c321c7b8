//! Converting strings, arrays and numbers at the boundary.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use super::VssddLiteral;
use super::errors::{Fault, Outcome, invalid};
use crate::{Error, ErrorKind, Form, VtreeKind, WideFloat};

/// Compressed and trimmed diagrams: the default, and the only form with vtree edits and search.
pub const VSSDD_FORM_TRIMMED: c_int = 0;
/// Compressed, lightly trimmed and normalized diagrams. Every function but the constants sits at the root.
pub const VSSDD_FORM_NORMALIZED: c_int = 1;
/// Uncompressed diagrams: Apply is polynomial, and equal functions may be different nodes.
pub const VSSDD_FORM_UNCOMPRESSED: c_int = 2;

pub(super) const FORMS: [(c_int, Form); 3] = [
    (VSSDD_FORM_TRIMMED, Form::Trimmed),
    (VSSDD_FORM_NORMALIZED, Form::Normalized),
    (VSSDD_FORM_UNCOMPRESSED, Form::Uncompressed),
];

pub(super) fn form(code: c_int) -> Outcome<Form> {
    FORMS.iter().find(|form| form.0 == code).map(|form| form.1).ok_or_else(|| invalid(format!("{code} is not a form")))
}

pub(super) unsafe fn string<'a>(text: *const c_char, what: &'static str) -> Outcome<&'a CStr> {
    if text.is_null() { Err(Fault::Null(what)) } else { Ok(CStr::from_ptr(text)) }
}

pub(super) unsafe fn path(text: *const c_char) -> Outcome<PathBuf> {
    let text = string(text, "the path")?;
    #[cfg(unix)]
    return Ok(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(text.to_bytes()).into());
    #[cfg(not(unix))]
    return Ok(text.to_str().map_err(|_| invalid("the path is not UTF-8"))?.into());
}

pub(super) unsafe fn vtree_kind(text: *const c_char) -> Outcome<VtreeKind> {
    Ok(string(text, "the vtree type")?.to_string_lossy().parse()?)
}

/// The addresses that an array takes. It makes no reference, which must wait until overlaps are ruled out.
pub(super) fn extent<T>(items: *const T, count: usize) -> Outcome<Range<*const T>> {
    match count {
        0 => Ok(items..items),
        _ if items.is_null() => Err(Fault::Null("the array")),
        _ if count > isize::MAX as usize / size_of::<T>() => Err(invalid(format!("no array has {count} entries"))),
        _ => Ok(items..items.wrapping_add(count)),
    }
}

pub(super) unsafe fn array<'a, T>(items: *const T, count: usize) -> Outcome<&'a [T]> {
    Ok(if extent(items, count)?.is_empty() { &[] } else { std::slice::from_raw_parts(items, count) })
}

/// The entries 1..=`variables` of an array that is indexed by variable. Entry 0 may be uninitialised.
pub(super) unsafe fn by_variable<'a, T>(items: *const T, variables: u32) -> Outcome<&'a [T]> {
    array(if items.is_null() { items } else { items.add(1) }, variables as usize)
}

pub(super) unsafe fn bytes<'a>(data: *const c_void, size: usize) -> Outcome<&'a [u8]> {
    array(data.cast(), size)
}

/// A caller's array or variable that a call fills. It may be uninitialised.
pub(super) struct Output<T>(*mut T);

impl<T: Copy> Output<T> {
    pub fn new(target: *mut T) -> Outcome<Self> {
        if target.is_null() { Err(Fault::Null("the output argument")) } else { Ok(Output(target)) }
    }

    pub unsafe fn fill(&self, values: impl IntoIterator<Item = T>) {
        values.into_iter().enumerate().for_each(|(index, value)| self.0.add(index).write(value));
    }

    /// An entry for each variable from index 1, and `blank` at index 0.
    pub unsafe fn fill_by_variable(&self, blank: T, values: impl IntoIterator<Item = T>) {
        self.fill([blank].into_iter().chain(values));
    }
}

#[inline]
#[allow(clippy::useless_conversion, reason = "`long` has 32 bits on Windows")]
pub(super) fn literal(value: VssddLiteral) -> Outcome<i32> {
    value.try_into().map_err(|_| invalid(format!("literal {value} is out of range")))
}

pub(super) unsafe fn literals(items: *const VssddLiteral, count: usize) -> Outcome<Vec<i32>> {
    array(items, count)?.iter().map(|&value| literal(value)).collect()
}

/// A variable, or a number of them, within the library's limit.
pub(super) fn variable(value: VssddLiteral) -> Outcome<u32> {
    let most = crate::MAX_VARIABLES;
    u32::try_from(value)
        .ok()
        .filter(|&value| value <= most)
        .ok_or_else(|| invalid(format!("{value} is not in 1..{most}")))
}

pub(super) unsafe fn variables(items: *const VssddLiteral, count: usize) -> Outcome<Vec<u32>> {
    array(items, count)?.iter().map(|&value| variable(value)).collect()
}

/// A weight as a double, which must be able to hold it.
pub(super) fn double(value: WideFloat) -> Outcome<f64> {
    let beyond =
        || Error::new(ErrorKind::Overflow, format!("{value} is beyond the range of a double: ask for its logarithm"));
    Ok(value.to_normal_f64().ok_or_else(beyond)?)
}

/// The same, or its natural logarithm.
pub(super) fn weight(value: WideFloat, log_mode: c_int) -> Outcome<f64> {
    if log_mode == 0 { double(value) } else { Ok(value.ln()) }
}

/// 0 stands for no limit.
pub(super) fn positive(value: f64) -> Outcome<Option<f64>> {
    if value >= 0.0 { Ok((value > 0.0).then_some(value)) } else { Err(invalid(format!("{value} is not a limit"))) }
}

pub(super) fn seconds(value: f64) -> Outcome<Option<Duration>> {
    Ok(positive(value)?.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)))
}

/// 0 stands for no limit.
pub(super) fn memory_limit(bytes: usize) -> Option<usize> {
    (bytes > 0).then_some(bytes)
}

/// A copy from the C allocator, followed by one zeroed entry.
pub(super) unsafe fn allocated<T: Copy>(items: &[T]) -> Outcome<*mut T> {
    let copy = libc::calloc(items.len() + 1, size_of::<T>()).cast::<T>();
    if copy.is_null() {
        return Err(Error::allocation_failed().into());
    }
    copy.copy_from_nonoverlapping(items.as_ptr(), items.len());
    Ok(copy)
}

/// A string for the caller to release.
pub(super) unsafe fn new_string(value: impl ToString) -> Outcome<*mut c_char> {
    Ok(allocated(value.to_string().as_bytes())?.cast())
}

/// Releases a string or a buffer that this library returned. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_string_free(string: *mut c_char) {
    libc::free(string.cast());
}
