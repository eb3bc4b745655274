//! Asks about a terminal without `node:tty`, whose streams change the descriptor's flags.

use napi_derive::napi;
use std::mem;

#[napi(object)]
pub struct TerminalState {
    pub rows: u32,
    pub columns: u32,
    /// False while a full-screen program or a line editor reads key by key.
    pub is_line_mode: bool,
}

#[napi]
pub fn is_terminal(fd: i32) -> bool {
    terminal_state(fd).is_some()
}

/// Nothing if `fd` is no terminal.
#[napi]
pub fn terminal_state(fd: i32) -> Option<TerminalState> {
    // SAFETY: zeros are valid for both structures, and each call writes only its own.
    let (settings, size) = unsafe {
        let (mut settings, mut size): (libc::termios, libc::winsize) = mem::zeroed();
        if libc::tcgetattr(fd, &mut settings) != 0 {
            return None;
        }
        libc::ioctl(fd, libc::TIOCGWINSZ, &raw mut size);
        (settings, size)
    };
    let is_line_mode = settings.c_lflag & libc::ICANON != 0;
    Some(TerminalState { rows: size.ws_row.into(), columns: size.ws_col.into(), is_line_mode })
}
