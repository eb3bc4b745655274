use std::{error::Error, fs};

const SCHEMA: &str = "../../packages/core/proto";

fn main() -> Result<(), Box<dyn Error>> {
    napi_build::setup();
    println!("cargo:rerun-if-changed={SCHEMA}");
    let mut files = fs::read_dir(SCHEMA)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    files.sort();
    prost_build::Config::new().compile_fds(protox::compile(files, [SCHEMA])?)?;
    Ok(())
}
