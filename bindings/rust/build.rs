//! Finds the installed libkvsched through pkg-config.

use std::env;
use std::process::{exit, Command};

/// The release that `src/sys.rs` describes. Any later one will do.
const WANTED: &str = concat!(
    "libkvsched >= ",
    env!("CARGO_PKG_VERSION_MAJOR"),
    ".",
    env!("CARGO_PKG_VERSION_MINOR")
);

fn pkg_config(query: &str) -> Result<String, String> {
    let program = env::var("PKG_CONFIG").unwrap_or_else(|_| "pkg-config".into());
    let output = Command::new(&program)
        .args(["--print-errors", query, WANTED])
        .output()
        .map_err(|error| format!("can't run {program}: {error}"))?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).trim().into());
    }
    // pkg-config escapes the spaces in a path.
    Ok(String::from_utf8_lossy(&output.stdout).trim().replace("\\ ", " "))
}

fn main() {
    for variable in ["PKG_CONFIG", "PKG_CONFIG_PATH", "PKG_CONFIG_LIBDIR"] {
        println!("cargo:rerun-if-env-changed={variable}");
    }
    let folder = pkg_config("--variable=libdir").unwrap_or_else(|cause| {
        eprintln!(
            "{cause}\n\nThe kvsched crate needs {WANTED}. In its source, run `make install`,"
        );
        eprintln!("or `make deb` and install the packages. If it is under a PREFIX of your own,");
        eprintln!("add PREFIX/lib/pkgconfig to PKG_CONFIG_PATH.");
        exit(1)
    });
    println!("cargo:rustc-link-search=native={folder}");
    println!("cargo:rustc-link-lib=kvsched");
    // This reaches only the crate's own tests and examples.
    println!("cargo:rustc-link-arg=-Wl,-rpath,{folder}");
}
