//! Generates `vssdd.h` into `OUT_DIR`. A test keeps the committed `include/vssdd.h` equal to it.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // The tests pick their C compiler by it.
    println!("cargo::rustc-env=VSSDD_TARGET={}", std::env::var("TARGET").expect("cargo sets TARGET"));
    #[cfg(feature = "c-api")]
    generate_header();
}

#[cfg(feature = "c-api")]
fn generate_header() {
    println!("cargo::rerun-if-changed=src/capi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let config = cbindgen::Config::from_file("cbindgen.toml").expect("cbindgen.toml is valid");
    let header = std::path::PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR")).join("vssdd.h");
    match cbindgen::Builder::new().with_config(config).with_src("src/capi/mod.rs").generate() {
        Ok(bindings) => drop(bindings.write_to_file(header)),
        // The compiler is about to explain it better.
        Err(cbindgen::Error::ParseSyntaxError { .. }) => {}
        Err(error) => panic!("cannot generate the header: {error}"),
    }
}
