//! Conversions to and from the library's types.

use std::ffi::{CStr, CString};
use std::mem::size_of;
use std::os::raw::{c_char, c_void};
use std::ptr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::error::{call, Error, Result};
use crate::sys;

/// The value of each enum's `Unknown`: arbitrary, but far above any that the library defines.
pub(crate) const UNKNOWN_VALUE: isize = 255;

/// Owns a C object. It is neither `Send` nor `Sync`, so each wrapper implements those that apply.
pub(crate) struct Owned<T> {
    pub(crate) raw: *mut T,
    destroy: unsafe extern "C" fn(*mut T),
}

impl<T> Owned<T> {
    /// # Safety
    /// On success `create` must have stored an object that `destroy` frees.
    pub(crate) unsafe fn create(
        destroy: unsafe extern "C" fn(*mut T),
        create: impl FnOnce(*mut *mut T, *mut sys::kvsched_error) -> sys::kvsched_status,
    ) -> Result<Self> {
        let mut raw = ptr::null_mut();
        call(|error| create(&mut raw, error))?;
        Ok(Self { raw, destroy })
    }
}

/// An [`Owned`] whose header says that threads may share it.
pub(crate) struct Shared<T>(pub(crate) Owned<T>);

impl<T> Shared<T> {
    #[inline]
    pub(crate) fn raw(&self) -> *mut T {
        self.0.raw
    }
}

macro_rules! shared {
    ($($raw:ident)*) => {$(
        // SAFETY: the header of each of these types says that it is thread-safe.
        unsafe impl Send for Shared<sys::$raw> {}
        unsafe impl Sync for Shared<sys::$raw> {}
    )*};
}

shared!(kvsched_monitor kvsched_splitter kvsched_selector kvsched_stabilizer kvsched_tenants);

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: the caller of `create` promised that `destroy` frees `raw`.
        unsafe { (self.destroy)(self.raw) }
    }
}

/// Ignores poisoning: no panic in this crate can leave the state under a lock half changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// # Safety
/// `raw` is null, which reads as empty, or a C string.
pub(crate) unsafe fn text(raw: *const c_char) -> String {
    if raw.is_null() {
        return String::new();
    }
    unsafe { CStr::from_ptr(raw) }.to_string_lossy().into()
}

pub(crate) fn array_text(raw: &[c_char]) -> String {
    let bytes = raw.iter().take_while(|&&c| c != 0).map(|c| c.to_ne_bytes()[0]);
    String::from_utf8_lossy(&bytes.collect::<Vec<_>>()).into()
}

/// # Safety
/// Unless `size` is 0, `raw` points at that many bytes, which last for `'a`.
pub(crate) unsafe fn bytes<'a>(raw: *const c_void, size: usize) -> &'a [u8] {
    match size {
        0 => &[],
        _ => unsafe { std::slice::from_raw_parts(raw.cast(), size) },
    }
}

/// Keeps alive the C strings that a struct points at. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Strings(Vec<Arc<CStr>>);

impl Strings {
    pub(crate) fn add(&mut self, field: &str, value: &str) -> Result<*const c_char> {
        let refuse = |_| Error::invalid(format!("{field}: {value:?} holds a NUL byte"));
        let string = Arc::<CStr>::from(CString::new(value).map_err(refuse)?);
        let raw = string.as_ptr();
        self.0.push(string);
        Ok(raw)
    }

    pub(crate) fn add_optional(
        &mut self,
        field: &str,
        value: &Option<String>,
    ) -> Result<*const c_char> {
        value.as_ref().map_or(Ok(ptr::null()), |value| self.add(field, value))
    }
}

/// An options struct of the library's, which starts with `kvsched_options`.
///
/// # Safety
/// `INIT` must be the struct's own `_init`.
pub(crate) unsafe trait RawOptions: Copy + Default {
    const INIT: unsafe extern "C" fn(*mut Self, usize);
}

/// An options struct, and the error for the first value that the library rejected.
#[derive(Clone)]
pub(crate) struct Options<T> {
    raw: T,
    strings: Strings,
    failure: Option<Error>,
}

// SAFETY: `raw` points only at static data and at `strings`. Callbacks are set in copies of it.
unsafe impl<T> Send for Options<T> {}
unsafe impl<T> Sync for Options<T> {}

impl<T: RawOptions> Default for Options<T> {
    fn default() -> Self {
        let (mut raw, strings, failure) = Default::default();
        // SAFETY: the size is that of `raw`.
        unsafe { T::INIT(&mut raw, size_of::<T>()) };
        Self { raw, strings, failure }
    }
}

impl<T: RawOptions> Options<T> {
    fn change(
        &mut self,
        change: impl FnOnce(*mut sys::kvsched_options, &mut Strings) -> Result<()>,
    ) {
        if self.failure.is_none() {
            self.failure = change(ptr::addr_of_mut!(self.raw).cast(), &mut self.strings).err();
        }
    }

    pub(crate) fn set(&mut self, name: &str, value: &str) {
        self.change(|base, strings| {
            let (name, value) = (strings.add("option", name)?, strings.add(name, value)?);
            // SAFETY: a text option borrows `value`, which `strings` keeps.
            call(|error| unsafe { sys::kvsched_options_set(base, name, value, error) })
        });
    }

    pub(crate) fn read_json(&mut self, json: &[u8]) {
        // SAFETY: the library keeps nothing of `json`.
        self.change(|base, _| {
            call(|error| unsafe {
                sys::kvsched_options_read_json(base, json.as_ptr().cast(), json.len(), error)
            })
        });
    }

    /// A copy of the struct, valid while `self` is.
    pub(crate) fn raw(&self) -> Result<T> {
        self.failure.clone().map_or(Ok(self.raw), Err)
    }
}

/// A value that the library's option tables read from text.
pub(crate) trait OptionValue {
    fn to_text(self) -> String;
}

macro_rules! option_values {
    ($($type:ty: |$value:ident| $text:expr,)*) => {$(
        impl OptionValue for $type {
            fn to_text(self) -> String {
                let $value = self;
                $text
            }
        }
    )*};
}

option_values! {
    bool: |flag| flag.to_string(),
    u64: |count| count.to_string(),
    f64: |real| format!("{real:?}"),
    &str: |text| text.into(),
    Duration: |time| format!("{}ns", time.as_nanos()),
}

/// Returns the pieces that a function of the library writes.
pub(crate) fn collect_writes(
    function: impl FnOnce(
        sys::kvsched_write_fn,
        *mut c_void,
        *mut sys::kvsched_error,
    ) -> sys::kvsched_status,
) -> Result<Vec<Vec<u8>>> {
    unsafe extern "C" fn write(context: *mut c_void, text: *const c_char, size: usize) -> bool {
        // SAFETY: the context is `pieces`, below.
        unsafe { (*context.cast::<Vec<Vec<u8>>>()).push(bytes(text.cast(), size).to_vec()) };
        true
    }
    let mut pieces: Vec<Vec<u8>> = Vec::new();
    call(|error| function(Some(write), ptr::addr_of_mut!(pieces).cast(), error))?;
    Ok(pieces)
}

pub(crate) fn collect_text(
    function: impl FnOnce(
        sys::kvsched_write_fn,
        *mut c_void,
        *mut sys::kvsched_error,
    ) -> sys::kvsched_status,
) -> Result<String> {
    Ok(String::from_utf8_lossy(&collect_writes(function)?.concat()).into())
}

/// Has the library fill in a struct, given its address and size.
pub(crate) fn read_struct<T: Default, R>(fill: impl FnOnce(*mut T, usize) -> R) -> (T, R) {
    let mut raw = T::default();
    let result = fill(&mut raw, size_of::<T>());
    (raw, result)
}

/// Has the library fill in a struct for index 0, 1, and so on, until it returns false.
pub(crate) fn read_structs<T: Default>(
    fill: impl Fn(usize, *mut T, usize) -> bool,
) -> impl Iterator<Item = T> {
    (0..).map_while(move |index| {
        let (raw, found) = read_struct(|raw, size| fill(index, raw, size));
        found.then_some(raw)
    })
}

pub(crate) fn context<T>(hooks: &T) -> *mut c_void {
    hooks as *const T as *mut c_void
}
