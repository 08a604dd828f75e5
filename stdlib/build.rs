//! Compiles the libraries in `lib/` to the bytecode that the crate embeds.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use ncsp_compiler::Compiler;
use ncsp_syntax::Dialect;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=lib");
    let mut paths =
        fs::read_dir("lib")?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "pl"));
    paths.sort();

    let mut compiler = Compiler::library();
    for path in paths {
        compiler.add_text(&path.to_string_lossy(), &fs::read_to_string(&path)?, Dialect::Prolog);
    }
    let compiled = compiler.finish();
    for diagnostic in &compiled.diagnostics {
        eprintln!("{}", diagnostic.render(&compiled.program.sources, false));
    }
    if !compiled.diagnostics.is_empty() {
        return Err("the library does not compile cleanly".into());
    }
    let directory = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    Ok(fs::write(directory.join("library.ncb"), compiled.program.encode())?)
}
