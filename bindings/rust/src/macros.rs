//! Macros for the patterns that recur in the library's API: enums, options and sized structs.

/// Declares an enum that goes to the library.
macro_rules! input_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $raw:ident,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $variant = $crate::sys::$raw as isize,)*
        }
    };
}

/// Declares an enum that comes from the library, and so may hold a later release's value. Sent
/// back, `Unknown` is refused as invalid.
macro_rules! output_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $raw:ident,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $variant = $crate::sys::$raw as isize,)*
            /// From a release of the library that is newer than this crate.
            Unknown = $crate::ffi::UNKNOWN_VALUE,
        }

        impl $name {
            #[inline]
            pub(crate) fn from_raw(raw: u32) -> Self {
                match raw {
                    $($crate::sys::$raw => Self::$variant,)*
                    _ => Self::Unknown,
                }
            }
        }
    };
}

/// Gives each field a setter of its own name.
macro_rules! setters {
    ($($field:ident: $type:ty),* $(,)?) => {$(
        #[doc = concat!("Sets [`", stringify!($field), "`](#structfield.", stringify!($field), ").")]
        #[inline]
        #[must_use]
        pub fn $field(mut self, $field: $type) -> Self {
            self.$field = $field.into();
            self
        }
    )*};
}

/// Completes a struct whose `options` field is an [`Options`](crate::ffi::Options), and whose other
/// fields have defaults. Each method sets the library's option of that name, or of the name given,
/// and a test checks that the library has it.
macro_rules! options {
    ($name:ident $(<$life:lifetime>)?: $raw:ident, $init:ident {
        $($(#[$doc:meta])* $method:ident $(= $option:literal)?: $type:ty,)*
    }) => {
        // SAFETY: each use of this macro names a struct and that struct's own `_init`.
        unsafe impl $crate::ffi::RawOptions for $crate::sys::$raw {
            const INIT: unsafe extern "C" fn(*mut Self, usize) = $crate::sys::$init;
        }

        opaque_debug!($name$(<$life>)?);

        impl$(<$life>)? $name$(<$life>)? {
            /// The library's defaults. A bad value is reported by the call that takes the options.
            pub fn new() -> Self {
                Self::default()
            }

            /// Sets an option from text, under the name that the `kvsched` command and
            /// configuration files use.
            #[must_use]
            pub fn set(mut self, name: &str, value: &str) -> Self {
                self.options.set(name, value);
                self
            }

            /// Sets options from a configuration file: `{"version": 1, "NAME": VALUE, ...}`.
            #[must_use]
            pub fn read_json(mut self, json: &[u8]) -> Self {
                self.options.read_json(json);
                self
            }

            $($(#[$doc])*
            #[must_use]
            pub fn $method(self, value: $type) -> Self {
                let name = [$($option,)? stringify!($method)][0];
                self.set(name, &$crate::ffi::OptionValue::to_text(value))
            })*
        }

        #[test]
        fn $init() {
            for name in [$([$($option,)? stringify!($method)][0]),*] {
                let failure = $name::new().set(name, "1").options.raw().err();
                assert_ne!(failure.map(|error| error.kind()), Some($crate::ErrorKind::NotFound), "{name}");
            }
        }
    };
}

/// A struct of the library's, all zero. Older compilers don't inline bindgen's `default()`.
macro_rules! zeroed {
    ($type:ident) => {
        // SAFETY: every field is a number, a flag, a raw pointer or an optional function.
        unsafe { std::mem::zeroed::<$crate::sys::$type>() }
    };
}

/// A struct of the library's with its size set, and zero in the fields that are not named.
macro_rules! sized {
    ($type:ident { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        #[allow(clippy::needless_update)]
        let raw = $crate::sys::$type {
            struct_size: std::mem::size_of::<$crate::sys::$type>(),
            $($field $(: $value)?,)*
            ..zeroed!($type)
        };
        raw
    }};
}

/// Implements `Debug` for types whose contents are the library's.
macro_rules! opaque_debug {
    ($name:ident $(<$parameter:tt>)?) => {
        impl$(<$parameter>)? std::fmt::Debug for $name$(<$parameter>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
