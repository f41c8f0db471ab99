//! Errors, and how a callback's failure or panic becomes one.

use std::borrow::Cow;
use std::fmt;
use std::panic::{catch_unwind, AssertUnwindSafe};

use crate::{ffi, sys};

output_enum! {
    /// A kind of failure.
    ErrorKind {
        /// An argument or an input is wrong.
        Invalid = KVSCHED_INVALID,
        /// The allocator refused.
        NoMemory = KVSCHED_NO_MEMORY,
        /// Nothing has that id or name.
        NotFound = KVSCHED_NOT_FOUND,
        /// That id is taken.
        Exists = KVSCHED_EXISTS,
        /// A bound, a budget or a capacity would be passed.
        Limit = KVSCHED_LIMIT,
        /// Well formed, but not allowed in the present state.
        Refused = KVSCHED_REFUSED,
        /// Nothing to give now; ask later.
        Again = KVSCHED_AGAIN,
        /// Already ended, or overtaken by something newer.
        Stale = KVSCHED_STALE,
        /// Cancelled or closed.
        Cancelled = KVSCHED_CANCELLED,
        /// A deadline came.
        TimedOut = KVSCHED_TIMED_OUT,
        /// Written for a newer release.
        Unsupported = KVSCHED_UNSUPPORTED,
        /// A callback failed or panicked.
        HostFailed = KVSCHED_HOST_FAILED,
    }
}

/// A failure, whose message names the cause. The call that failed has changed nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: Cow<'static, str>,
}

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Explains the failures of a per-request call, for which the library returns only a status.
pub(crate) type StatusMessages = &'static [(ErrorKind, &'static str)];

impl Error {
    /// An error of the host's own, for a callback to return.
    pub fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn invalid(message: String) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    #[cold]
    pub(crate) fn from_status(status: sys::kvsched_status, messages: StatusMessages) -> Self {
        let kind = ErrorKind::from_raw(status);
        match messages.iter().find(|entry| entry.0 == kind) {
            Some(entry) => Self::new(kind, entry.1),
            // SAFETY: the text is static.
            None => Self::new(kind, unsafe { ffi::text(sys::kvsched_status_text(status)) }),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        Self::new(std::io::ErrorKind::Other, error)
    }
}

#[inline]
pub(crate) fn check(status: sys::kvsched_status, messages: StatusMessages) -> Result<()> {
    match status {
        sys::KVSCHED_OK => Ok(()),
        _ => Err(Error::from_status(status, messages)),
    }
}

/// Runs a function of the library that describes its failures in a `kvsched_error`.
pub(crate) fn call(
    function: impl FnOnce(*mut sys::kvsched_error) -> sys::kvsched_status,
) -> Result<()> {
    let mut cause = sys::kvsched_error::default();
    match function(&mut cause) {
        sys::KVSCHED_OK => Ok(()),
        status => Err(Error::new(ErrorKind::from_raw(status), ffi::array_text(&cause.message))),
    }
}

/// Turns a panic into an error, because unwinding into C is undefined behaviour.
pub(crate) fn catch_panic<T>(callback: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(callback)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
        let message = format!("a callback panicked: {}", text.unwrap_or("no message"));
        Err(Error::new(ErrorKind::HostFailed, message))
    })
}

/// The first failure of a callback, kept until the library has returned.
#[derive(Default)]
pub(crate) struct FirstFailure(std::sync::Mutex<Option<Error>>);

impl FirstFailure {
    /// Returns `None` if the callback fails. After an earlier failure, it is not run at all.
    pub(crate) fn run<T>(&self, callback: impl FnOnce() -> Result<T>) -> Option<T> {
        if ffi::lock(&self.0).is_some() {
            return None;
        }
        let keep = |error| {
            ffi::lock(&self.0).get_or_insert(error);
        };
        catch_panic(callback).map_err(keep).ok()
    }

    /// Returns and clears the failure, since it caused whatever the library then reported. If there
    /// was none, returns the library's result.
    pub(crate) fn take<T>(&self, reported: Result<T>) -> Result<T> {
        ffi::lock(&self.0).take().map_or(reported, Err)
    }
}
