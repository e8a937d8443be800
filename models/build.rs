//! Lists the mission files and bundles of this folder for embedding.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=.");
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(".")? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        let Some(name) = file.strip_suffix(".toml").filter(|&name| name != "Cargo") else {
            continue;
        };
        for member in std::fs::read_dir(name).into_iter().flatten() {
            paths.push(format!("{name}/{}", member?.file_name().to_string_lossy()));
        }
        paths.push(file);
    }
    paths.sort();

    let (root, mut list) = (std::env::current_dir()?, String::from("&["));
    for path in paths {
        write!(list, "({path:?}, include_bytes!({:?})),", root.join(&path))?;
    }
    Ok(std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("files.rs"), list + "]")?)
}
