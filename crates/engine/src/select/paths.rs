//! Selecting calls by the files that they name.

use std::{
    ffi::{CString, OsStr},
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::{Component, Path, PathBuf},
};

/// Each path or glob as it was given, made absolute, and with its links resolved, as /proc shows descriptors.
pub struct PathFilter(Vec<CString>);

fn path_of(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// Removes `.` and `..` without asking the file system, since the file need not exist.
fn tidy(path: &Path) -> Vec<u8> {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            tidied.pop();
        } else {
            tidied.push(component);
        }
    }
    tidied.into_os_string().into_vec()
}

impl PathFilter {
    pub fn new(patterns: &[Vec<u8>]) -> Option<Self> {
        let forms = patterns.iter().flat_map(|pattern| {
            let path = path_of(pattern);
            let resolved = [std::path::absolute(path), path.canonicalize()];
            resolved.into_iter().flatten().map(|path| tidy(&path)).chain([pattern.clone()])
        });
        (!patterns.is_empty()).then(|| Self(forms.filter_map(|form| CString::new(form).ok()).collect()))
    }

    /// As with `find -path`, a `*` matches across slashes.
    pub fn matches(&self, path: &[u8]) -> bool {
        let Ok(path) = CString::new(path) else { return false };
        // SAFETY: two valid C strings.
        self.0.iter().any(|glob| *glob == path || unsafe { libc::fnmatch(glob.as_ptr(), path.as_ptr(), 0) } == 0)
    }

    pub fn matches_within(&self, directory: &[u8], path: &[u8]) -> bool {
        self.matches(&tidy(&path_of(directory).join(path_of(path))))
    }
}
