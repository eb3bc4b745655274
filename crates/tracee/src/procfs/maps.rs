//! The lines of /proc/PID/maps.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mapping {
    pub start: u64,
    pub end: u64,
    pub readable: bool,
    pub writable: bool,
    pub executable: bool,
    pub shared: bool,
    pub offset: u64,
    pub inode: u64,
    /// A file, a name such as `[stack]`, or nothing.
    pub path: Vec<u8>,
    pub deleted: bool,
}

impl Mapping {
    pub fn contains(&self, address: u64) -> bool {
        (self.start..self.end).contains(&address)
    }

    /// Where in the mapped file an address of this mapping is.
    pub fn offset_of(&self, address: u64) -> u64 {
        self.offset.wrapping_add(address - self.start)
    }

    pub fn is_vdso(&self) -> bool {
        self.path == b"[vdso]"
    }

    pub fn maps_same_file(&self, other: &Mapping) -> bool {
        self.inode == other.inode && self.path == other.path
    }

    fn parse(line: &[u8]) -> Option<Mapping> {
        let mut fields = line.splitn(6, |&byte| byte == b' ');
        let mut text = || str::from_utf8(fields.next()?).ok();
        let hex = |digits| u64::from_str_radix(digits, 16).ok();
        let (start, end) = text()?.split_once('-')?;
        let (permissions, offset, _device, inode) = (text()?, text()?, text()?, text()?);
        let name = fields.next().unwrap_or_default().trim_ascii_start();
        let path = name.strip_suffix(b" (deleted)");
        Some(Mapping {
            start: hex(start)?,
            end: hex(end)?,
            readable: permissions.contains('r'),
            writable: permissions.contains('w'),
            executable: permissions.contains('x'),
            shared: permissions.contains('s'),
            offset: hex(offset)?,
            inode: inode.parse().ok()?,
            path: unescape_newlines(path.unwrap_or(name)),
            deleted: path.is_some(),
        })
    }
}

pub fn parse(text: &[u8]) -> Vec<Mapping> {
    text.split(|&byte| byte == b'\n').filter_map(Mapping::parse).collect()
}

/// A newline is the one byte that the kernel escapes here.
fn unescape_newlines(mut name: &[u8]) -> Vec<u8> {
    let mut path = Vec::with_capacity(name.len());
    while let Some((&byte, rest)) = name.split_first() {
        let escaped = name.strip_prefix(b"\\012");
        path.push(if escaped.is_some() { b'\n' } else { byte });
        name = escaped.unwrap_or(rest);
    }
    path
}

#[cfg(test)]
mod tests {
    #[test]
    fn reads_odd_paths_and_skips_junk() {
        let maps = super::parse(
            b"1000-3000 r-xp 00002000 08:01 77     /a b\\012\xff (deleted)\njunk\n4000-5000 rw-s 00000000 00:00 0 \n",
        );
        assert_eq!(maps.len(), 2);
        assert_eq!(maps[0].path, b"/a b\n\xff");
        assert!(maps[0].deleted && maps[0].executable && !maps[0].writable);
        assert_eq!(maps[0].offset_of(0x1010), 0x2010);
        assert!(maps[1].path.is_empty() && maps[1].shared && !maps[1].deleted);
    }
}
