//! Selecting calls by the files that they name.

use super::{disk::Disk, resolver::resolve_own, text};
use rustc_hash::FxHashSet;
use std::{env, ffi::CString, os::unix::ffi::OsStringExt};

const SPECIAL: &[u8] = b"*?[\\";
/// A glob can match any number of links.
const MOST_NAMES: usize = 1 << 16;

/// Each path or glob as it was given, made absolute, and with its links resolved.
#[derive(Default)]
pub struct PathFilter {
    names: FxHashSet<Vec<u8>>,
    globs: Vec<CString>,
}

fn escaped(name: &[u8]) -> Vec<u8> {
    name.iter().flat_map(|&byte| SPECIAL.contains(&byte).then_some(b'\\').into_iter().chain([byte])).collect()
}

impl PathFilter {
    pub fn new(patterns: &[Vec<u8>]) -> Option<Self> {
        patterns.first()?;
        let (mut filter, mut disk) = (Self::default(), Disk::new(false));
        let cwd = env::current_dir().ok().and_then(|cwd| text::from_kernel(cwd.into_os_string().into_vec()));
        for pattern in patterns {
            let mut forms = |path: &[u8]| {
                let Some(cwd) = cwd.as_deref().or(path.starts_with(b"/").then_some(b"")) else { return Vec::new() };
                let by_text = (!text::names(path).any(|name| name == b"..")).then(|| text::join(cwd, path));
                let resolved = [false, true].map(|follows| resolve_own(&mut disk, cwd, path, follows));
                by_text.into_iter().chain(resolved).collect()
            };
            filter.names.extend(forms(pattern).into_iter().map(text::written_out).chain([pattern.clone()]));
            let Some(first) = pattern.iter().position(|byte| SPECIAL.contains(byte)) else { continue };
            // Only what the user wrote is a pattern. The working directory and the targets of links are not.
            let (directory, glob) =
                pattern.split_at(pattern[..first].iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1));
            let globs = forms(directory).into_iter().map(|directory| text::join(&escaped(&directory), glob));
            filter.globs.extend(globs.chain([pattern.clone()]).filter_map(|glob| CString::new(glob).ok()));
        }
        filter.globs.dedup();
        Some(filter)
    }

    /// As with `find -path`, a `*` matches across slashes.
    pub fn matches(&self, path: &[u8]) -> bool {
        let matches_glob = |path: CString| {
            // SAFETY: two valid C strings.
            self.globs.iter().any(|glob| unsafe { libc::fnmatch(glob.as_ptr(), path.as_ptr(), 0) } == 0)
        };
        !path.is_empty()
            && (self.names.contains(path) || !self.globs.is_empty() && CString::new(path).is_ok_and(matches_glob))
    }

    /// For the target of a link in /proc/PID/fd.
    pub fn matches_open_file(&self, target: &[u8]) -> bool {
        self.matches(target) || target.strip_suffix(b" (deleted)").is_some_and(|path| self.matches(path))
    }

    /// A file that is reached by a selected name is selected from then on, since its descriptors have its real path.
    pub fn matches_lookup(&mut self, path: &[u8], real_path: &[u8]) -> bool {
        if self.matches(real_path) {
            return true;
        }
        let is_selected = self.matches(path);
        if is_selected && self.names.len() < MOST_NAMES {
            self.names.insert(real_path.to_vec());
        }
        is_selected
    }
}
