//! Symbols and DWARF that were moved to a file of their own.

use crate::reading::open_regular;
use object::{Object, ReadCache, ReadRef};
use std::ffi::OsStr;
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Looks where gdb does, first as the process sees the file system (from `root`) and then as we do.
pub(crate) fn find<'data>(
    file: &object::File<'data, impl ReadRef<'data>>,
    root: &Path,
    path: &[u8],
) -> Option<ReadCache<File>> {
    let build_id = file.build_id().ok().flatten();
    let mut places = Vec::new();
    if let Some([first, rest @ ..]) = build_id {
        let rest: String = rest.iter().map(|byte| format!("{byte:02x}")).collect();
        places.push(PathBuf::from(format!("usr/lib/debug/.build-id/{first:02x}/{rest}.debug")));
    }
    let folder = Path::new(OsStr::from_bytes(path)).parent().and_then(|folder| folder.strip_prefix("/").ok());
    if let (Ok(Some((name, _))), Some(folder)) = (file.gnu_debuglink(), folder) {
        let folders = [folder.to_owned(), folder.join(".debug"), Path::new("usr/lib/debug").join(folder)];
        places.extend(folders.map(|folder| folder.join(OsStr::from_bytes(name))));
    }
    [root, Path::new("/")].iter().flat_map(|root| places.iter().map(move |place| root.join(place))).find_map(|place| {
        let data = ReadCache::new(open_regular(&place)?);
        let candidate = object::File::parse(&data).ok()?;
        let matches = candidate.build_id().ok().flatten() == build_id && candidate.symbol_table().is_some();
        matches.then_some(data)
    })
}
