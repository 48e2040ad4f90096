//! Sets `cfg(avx512)` where the compiler has those instructions, so that an older one still builds the other kernels.

use std::env::var;
use std::process::Command;

/// The minor version of Rust that made them stable.
const FIRST_WITH_AVX512: u32 = 89;

fn minor_version() -> Option<u32> {
    let version = Command::new(var("RUSTC").ok()?).arg("--version").output().ok()?.stdout;
    let version = String::from_utf8(version).ok()?;
    let minor: u32 = version.split('.').nth(1)?.parse().ok()?;
    // A nightly compiler may predate what its version will hold.
    Some(minor - u32::from(version.contains("nightly")))
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(avx512)");
    if var("CARGO_CFG_TARGET_ARCH").as_deref() == Ok("x86_64") && minor_version() >= Some(FIRST_WITH_AVX512) {
        println!("cargo::rustc-cfg=avx512");
    }
}
