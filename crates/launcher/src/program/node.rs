//! Replaces this process with Node, running the CLI.

use crate::handover::{self, Handover};
use crate::{inherited, room};
use std::ffi::{CStr, CString, OsStr, c_char};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{env, io, ptr};

/// Beginnings of the entries that would change how our own Node runs, or be taken for ours.
const NOT_FOR_NODE: [&str; 8] =
    ["NODE_", "UV_", "OPENSSL_", "SSL_CERT_", "LD_PRELOAD=", "LD_AUDIT=", "LD_DEBUG=", handover::VARIABLE];
/// How much of the environment is passed twice, so that a shim and ptx itself can read it.
const ENVIRONMENT_BYTES: usize = 256 << 10;
const TITLE_BYTES: usize = 4096;

/// Returns only on failure.
pub fn exec(name: &CStr, arguments: &[&CStr]) -> Result<(), String> {
    let state = inherited::take_state();
    room::check_hard_limits(state.descriptors.len())?;
    let words = arguments.iter().map(|word| word.to_bytes().to_vec()).collect();
    let handover = Handover { words, environment: handover::own_environment(), state };

    let (script, title) = (c_string(script()?.as_os_str().as_bytes()), title(&handover.words));
    let environment = environment_for_node(&handover);
    room::raise_soft_limits(
        environment.iter().map(|entry| (entry.count_bytes() + 1 + size_of::<usize>()) as u64).sum(),
    );
    let exec = |node: &Path| {
        // A version manager's shim goes by the name that it was called with.
        let node = c_string(node.as_os_str().as_bytes());
        let (words, environment) = (pointers(&[&node, &script, &title]), pointers(&environment));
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

/// The command line for `ps` to show. As a single word, it holds no option that Node would read.
fn title(words: &[Vec<u8>]) -> CString {
    let spaced = words.iter().flat_map(|word| b" ".iter().chain(word));
    c_string(&b"ptx".iter().chain(spaced).take(TITLE_BYTES).copied().collect::<Vec<_>>())
}

fn environment_for_node(handover: &Handover) -> Vec<CString> {
    let mut entries: Vec<&[u8]> = handover.environment.iter().map(Vec::as_slice).collect();
    entries.retain(|entry| !NOT_FOR_NODE.iter().any(|start| entry.starts_with(start.as_bytes())));
    // It is the longest that are left out.
    entries.sort_by_key(|entry| entry.len());
    let mut size = 0;
    entries.retain(|entry| {
        size += entry.len();
        size <= ENVIRONMENT_BYTES
    });
    let packed = handover.pack();
    entries.extend(packed.iter().map(Vec::as_slice).chain(room::allocator_setting().map(str::as_bytes)));
    entries.into_iter().map(c_string).collect()
}

fn own_path() -> io::Result<PathBuf> {
    // Where /proc does not show this process, the path that it was executed by will do.
    env::current_exe().or_else(|_| {
        // SAFETY: the kernel gives every program this string, and it lasts as long as the process.
        let path = unsafe { CStr::from_ptr(libc::getauxval(libc::AT_EXECFN) as *const c_char) };
        Path::new(OsStr::from_bytes(path.to_bytes())).canonicalize()
    })
}

fn script() -> Result<PathBuf, String> {
    let program = own_path().map_err(|error| format!("cannot find its own files: {error}"))?;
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
