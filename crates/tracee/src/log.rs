//! The engine's decisions, a line each, in the file that `PTX_LOG` names.

use crate::failure::{Failure, printable};
use std::{
    fmt,
    fs::File,
    io::Write,
    os::unix::ffi::OsStrExt,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::UNIX_EPOCH,
};

static IS_ON: AtomicBool = AtomicBool::new(false);
static FILE: Mutex<Option<File>> = Mutex::new(None);

/// Takes what `format!` takes. While the log is off, the arguments are not evaluated.
#[macro_export]
macro_rules! log {
    ($($arguments:tt)*) => {
        if $crate::log::is_on() {
            $crate::log::write(format_args!($($arguments)*));
        }
    };
}

/// Turns the log on or off, as `PTX_LOG` now says.
pub fn configure() -> Result<(), Failure> {
    let file = std::env::var_os("PTX_LOG").filter(|path| !path.is_empty()).map(|path| {
        File::options().create(true).append(true).open(&path).map_err(|error| {
            let action = format!("open {}, which PTX_LOG names", printable(path.as_bytes()));
            Failure::system(&action, crate::sys::Errno::from(error))
        })
    });
    let file = file.transpose()?;
    IS_ON.store(file.is_some(), Relaxed);
    *FILE.lock().unwrap_or_else(PoisonError::into_inner) = file;
    Ok(())
}

#[inline]
pub fn is_on() -> bool {
    IS_ON.load(Relaxed)
}

#[cold]
pub fn write(message: fmt::Arguments) {
    let now = UNIX_EPOCH.elapsed().unwrap_or_default();
    // One write for each line, so that the lines of several traces do not mix.
    let line = format!("{}.{:06} {message}\n", now.as_secs(), now.subsec_micros());
    if let Some(file) = FILE.lock().unwrap_or_else(PoisonError::into_inner).as_mut() {
        let _ = file.write_all(line.as_bytes());
    }
}
