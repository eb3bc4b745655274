//! The file being written, and the earlier files of a rotation.
//!
//! The newest file always has the name that was asked for. A full `run.ptx` becomes `run.000001.ptx`, and so on,
//! which makes `run*.ptx` list them in order.

use crate::wire;
use std::{
    ffi::OsStr,
    fs::{self, File, Permissions},
    io::{self, Write},
    os::unix::{
        ffi::OsStrExt,
        fs::{FileTypeExt, OpenOptionsExt, PermissionsExt},
        io::AsRawFd,
    },
    path::{Path, PathBuf},
};

const OWNER_ONLY: u32 = 0o600;

pub struct Files {
    /// Absent while a FIFO has no reader.
    file: Option<File>,
    is_pipe: bool,
    path: PathBuf,
    size: u64,
    closed: u32,
    rotate_bytes: u64,
    keep_files: u32,
}

impl Files {
    pub fn create(request: &wire::RecordRequest) -> Result<Self, wire::Failure> {
        let asked = Path::new(OsStr::from_bytes(&request.path));
        let refuse = |reason: &str| wire::Failure {
            code: "RECORDING_UNWRITABLE".into(),
            message: format!("cannot record to {}: {reason}", asked.display()),
        };
        let rotates = request.rotate_bytes > 0;
        let existing = fs::metadata(asked).ok().map(|found| found.file_type());
        if rotates && existing.is_some_and(|kind| !kind.is_file()) {
            return Err(refuse("only a regular file can be rotated"));
        }
        let is_pipe = existing.is_some_and(|kind| kind.is_fifo());
        let file = if is_pipe { open_if_read(asked) } else { open_private(asked).map(Some) };
        let file = file.map_err(|error| refuse(&reason(&error)))?;
        // The host may change its directory before the next file is opened.
        let path = if rotates || file.is_none() {
            asked.canonicalize().map_err(|error| refuse(&reason(&error)))?
        } else {
            asked.into()
        };
        Ok(Self {
            file,
            is_pipe,
            path,
            size: 0,
            closed: 0,
            rotate_bytes: request.rotate_bytes,
            keep_files: request.keep_files,
        })
    }

    /// Appending to a pipe can wait for as long as its reader likes.
    pub fn is_pipe(&self) -> bool {
        self.is_pipe
    }

    pub fn append(&mut self, frame: &[u8]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            absent => absent.insert(File::options().write(true).open(&self.path)?),
        };
        file.write_all(frame)?;
        self.size += frame.len() as u64;
        Ok(())
    }

    /// How many more bytes this file takes before it is due to be closed.
    pub fn room(&self) -> u64 {
        if self.rotate_bytes == 0 { u64::MAX } else { self.rotate_bytes.saturating_sub(self.size) }
    }

    /// Sets the current file aside, and returns how many have been.
    pub fn rotate(&mut self) -> io::Result<u32> {
        self.closed += 1;
        // A file that somebody has already moved away or deleted is no reason to stop.
        allow_missing(fs::rename(&self.path, self.numbered(self.closed)))?;
        if self.keep_files > 0 && self.closed >= self.keep_files {
            allow_missing(fs::remove_file(self.numbered(self.closed - self.keep_files + 1)))?;
        }
        self.file = Some(open_private(&self.path)?);
        self.size = 0;
        Ok(self.closed)
    }

    pub fn failure(&self, error: &io::Error) -> wire::Failure {
        write_failure(format!("cannot write {}: {}", self.path.display(), reason(error)))
    }

    fn numbered(&self, number: u32) -> PathBuf {
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!(".{number:06}"));
        if let Some(extension) = self.path.extension() {
            name.push(".");
            name.push(extension);
        }
        self.path.with_file_name(name)
    }
}

/// Traces hold secrets, so a file that already exists loses its wider mode too. Pipes and devices are left alone.
fn open_private(path: &Path) -> io::Result<File> {
    let file = File::options().write(true).create(true).truncate(false).mode(OWNER_ONLY).open(path)?;
    let found = file.metadata()?;
    if found.is_file() {
        if found.permissions().mode() & 0o7777 != OWNER_ONLY {
            file.set_permissions(Permissions::from_mode(OWNER_ONLY))?;
        }
        file.set_len(0)?;
    }
    Ok(file)
}

/// The host's event loop waits for the command to start, so this must not wait for a FIFO's reader.
fn open_if_read(path: &Path) -> io::Result<Option<File>> {
    let file = match File::options().write(true).custom_flags(libc::O_NONBLOCK).open(path) {
        Err(error) if error.raw_os_error() == Some(libc::ENXIO) => return Ok(None),
        outcome => outcome?,
    };
    // SAFETY: takes no pointer, and the descriptor is open.
    let outcome = unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETFL, 0) };
    if outcome == 0 { Ok(Some(file)) } else { Err(io::Error::last_os_error()) }
}

fn allow_missing(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// The system's words, without Rust's "(os error 28)".
fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}

pub fn write_failure(message: String) -> wire::Failure {
    wire::Failure { code: "RECORDING_WRITE_FAILED".into(), message }
}
