//! `-D`: this process becomes the command, and a grandchild runs ptx again to trace it.

use crate::handover::{self, limits, state::State, timers};
use crate::inherited::{HANDOVER, original_environment, variables};
use crate::signals;
use napi::bindgen_prelude::Buffer;
use napi_derive::napi;
use ptx_tracee::launch::{self, Inheritance, IntervalTimer};
use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::os::unix::{ffi::OsStrExt, net::UnixStream, process::CommandExt};
use std::process::{self, Command};
use std::time::Duration;

#[napi(object)]
pub struct DaemonRequest {
    pub launcher: String,
    /// 1 to leave the tracer in our process group, 2 for a group of its own, and 3 for a session.
    pub distance: u32,
    pub file: Buffer,
    pub argv: Vec<Buffer>,
    pub env: Vec<Buffer>,
    pub user: Option<String>,
}

#[napi(object)]
pub struct LaunchFailure {
    pub code: String,
    pub message: String,
}

/// Returns only on failure, and with nothing if the tracer has given up, which has then said why.
#[napi]
pub fn become_traced_command(request: DaemonRequest) -> Option<LaunchFailure> {
    let failed = |code: &str, message: String| LaunchFailure { code: code.into(), message };
    let Some(handover) = &*HANDOVER else {
        return Some(failed("INVALID_OPTION", "-D works only if ptx is started by its own program".into()));
    };
    let state = &handover.state;
    let is_open = |fd: i32| state.descriptors.contains(&(fd as u64));
    let numbers = (0..3).chain(state.descriptors.iter().map(|&fd| fd as i32).filter(|&fd| fd >= 3));
    let bytes = |list: &[Buffer]| list.iter().map(|item| item.to_vec()).collect();
    let command = launch::Command {
        file: request.file.to_vec(),
        argv: bytes(&request.argv),
        env: bytes(&request.env),
        cwd: None,
        descriptors: numbers.map(|fd| (fd, is_open(fd).then_some(fd))).collect(),
        user: request.user.clone(),
        inheritance: inheritance_of(state),
    };
    launch::execute_in_place(command, |channel| start_tracer(&request, &handover.words, state, channel))
        .map(|failure| failed(failure.code, failure.message))
}

/// In the grandchild: the id of the process that is to execute the command, and the socket that leads to it.
#[napi]
pub fn waiting_command() -> Option<Vec<i32>> {
    let entry = HANDOVER.as_ref()?.environment.iter().find_map(|entry| entry.strip_prefix(handover::DAEMON))?;
    str::from_utf8(entry).ok()?.split(' ').map(|number| number.parse().ok()).collect()
}

/// What is sent to the command's group, or comes from its terminal, is not meant for its tracer.
#[napi]
pub fn ignore_signals(signals: Vec<i32>) {
    for signal in signals.into_iter().chain([libc::SIGTTOU]) {
        // SAFETY: the handler is no function.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
}

fn inheritance_of(state: &State) -> Inheritance {
    let set = |numbers: &[u64]| numbers.iter().fold(0, |set, &signal| set | signals::mask_of(signal as i32));
    let timer = |((which, _), [remaining, interval]): (_, timers::Setting)| IntervalTimer {
        which,
        remaining: Duration::from_micros(remaining),
        interval: Duration::from_micros(interval),
    };
    let resources = limits::CHANGED_FOR_NODE.map(|(resource, _)| resource as _);
    Inheritance {
        ignored_signals: set(&state.ignored_signals),
        blocked_signals: set(&state.blocked_signals),
        pending_signals: state.pending_signals.iter().map(|&signal| signal as i32).collect(),
        soft_limits: resources.into_iter().zip(state.soft_limits).collect(),
        timers: timers::ALL.into_iter().zip(state.timers).map(timer).collect(),
        parent_death_signal: state.parent_death_signal as i32,
        is_child_subreaper: state.is_child_subreaper,
    }
}

fn start_tracer(request: &DaemonRequest, words: &[Vec<u8>], state: &State, channel: UnixStream) -> io::Result<i32> {
    let (mut id_reader, id_writer) = io::pipe()?;
    let (id_fd, distance) = (id_writer.as_raw_fd(), request.distance);
    // `-o` may name any of them, as /dev/fd/N.
    let passed: Vec<i32> = state.descriptors.iter().map(|&fd| fd as i32).chain([channel.as_raw_fd()]).collect();
    let ignored = state.ignored_signals.clone();
    let mut environment = original_environment();
    environment.push([handover::DAEMON, format!("{} {}", process::id(), channel.as_raw_fd()).as_bytes()].concat());

    let mut tracer = Command::new(&request.launcher);
    tracer.args(words.iter().map(|word| OsStr::from_bytes(word))).env_clear().envs(variables(environment));
    // SAFETY: between the fork and the exec, this makes nothing but syscalls. The one pointer is to `pid`.
    unsafe {
        tracer.pre_exec(move || {
            match libc::fork() {
                0 => {}
                -1 => return Err(io::Error::last_os_error()),
                pid => libc::_exit((libc::write(id_fd, (&raw const pid).cast(), size_of_val(&pid)) < 0).into()),
            }
            match distance {
                2 => _ = libc::setpgid(0, 0),
                3 => _ = libc::setsid(),
                _ => {}
            }
            passed.iter().for_each(|&fd| _ = libc::fcntl(fd, libc::F_SETFD, 0));
            ignored.iter().for_each(|&signal| _ = libc::signal(signal as i32, libc::SIG_IGN));
            Ok(())
        })
    };
    tracer.spawn()?.wait()?;
    drop(id_writer);
    let mut pid = [0; 4];
    id_reader.read_exact(&mut pid).map(|()| i32::from_ne_bytes(pid))
}
