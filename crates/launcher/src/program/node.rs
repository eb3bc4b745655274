//! Replaces this process with Node, running the CLI.

use crate::inherited;
use std::ffi::{CStr, CString, OsStr, c_char};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{env, io, ptr};

const V8_FLAGS: [&CStr; 0] = [];

/// Returns only on failure.
pub fn exec(name: &CStr, arguments: &[&CStr]) -> Result<(), String> {
    let environment: Vec<CString> = inherited::environment_for_node()?.iter().map(|entry| c_string(entry)).collect();
    let script = c_string(script()?.as_os_str().as_bytes());
    let words = [&[c"ptx"], &V8_FLAGS[..], &[script.as_c_str()], arguments].concat();
    let (words, environment) = (pointers(&words), pointers(&environment));
    let exec = |node: &Path| {
        let node = c_string(node.as_os_str().as_bytes());
        // SAFETY: both lists end in a null pointer, and their strings outlive the call.
        unsafe { libc::execve(node.as_ptr(), words.as_ptr(), environment.as_ptr()) };
        io::Error::last_os_error()
    };

    if let Some(node) = env::var_os("PTX_NODE").filter(|node| !node.is_empty()) {
        return Err(format!("cannot run {node:?}, which PTX_NODE names: {}", exec(node.as_ref())));
    }
    for node in folders_to_search(name).iter().map(|folder| folder.join("node")) {
        let error = exec(&node);
        if !matches!(error.raw_os_error(), Some(libc::ENOENT | libc::ENOTDIR | libc::EACCES)) {
            return Err(format!("cannot run {node:?}: {error}"));
        }
    }
    Err("Node 20.17 or later is needed and none was found; put node in PATH, or its path in PTX_NODE".into())
}

fn script() -> Result<PathBuf, String> {
    let program = env::current_exe().map_err(|error| format!("cannot find its own files: {error}"))?;
    let script = program.ancestors().nth(2).unwrap_or(Path::new("/")).join("dist/start.js");
    if script.exists() {
        return Ok(script);
    }
    Err(format!("{script:?} is missing; link to the ptx program instead of copying it, or install it again"))
}

/// PATH is set for the command, and sudo resets it, so the folder that ptx was called from and the usual ones follow.
fn folders_to_search(name: &CStr) -> Vec<PathBuf> {
    let mut folders: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    folders.extend(Path::new(OsStr::from_bytes(name.to_bytes())).parent().map(Path::to_path_buf));
    folders.extend(["/usr/local/bin", "/usr/bin"].map(PathBuf::from));
    // A `node` in the working directory belongs to whatever is being traced.
    folders.retain(|folder| folder.is_absolute());
    folders
}

fn c_string(bytes: &[u8]) -> CString {
    CString::new(bytes).expect("paths and variables hold no NUL")
}

fn pointers(strings: &[impl AsRef<CStr>]) -> Vec<*const c_char> {
    strings.iter().map(|string| string.as_ref().as_ptr()).chain([ptr::null()]).collect()
}
