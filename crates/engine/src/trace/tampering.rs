//! Shows an interceptor what a thread is held for, and makes the changes that it asks for show in the trace too.

use super::{lifecycle, reporter::Reporter};
use crate::{
    intercept,
    wire::{self, event::Kind},
};
use ptx_tracee::{Family, Result, Stop, Stopped};

/// With its time.
pub fn held_event(stopped: &Stopped, reporter: &Reporter) -> (u64, Kind) {
    match (stopped.stop(), reporter.open_call(stopped.thread())) {
        (Stop::SignalDelivery { info, .. }, _) => (reporter.output.now(), Kind::Signal(lifecycle::signalled(info))),
        (_, Some((time, call))) => (time, Kind::Syscall(call.clone())),
        (_, None) => (0, Kind::Syscall(Default::default())),
    }
}

/// At a call's entry or its exit.
pub fn change_call(
    family: &mut Family,
    stopped: &mut Stopped,
    reporter: &mut Reporter,
    release: &wire::Release,
) -> Result<()> {
    if let Stop::SyscallExit { result, .. } = *stopped.stop() {
        release.result.map(|new| stopped.change_registers(|registers| registers.set_result(new))).transpose()?;
        reporter.on_exit(stopped, release.result.unwrap_or(result), true);
    } else {
        if !release.args.is_empty() {
            intercept::change_arguments(family, stopped, &release.args)?;
            reporter.describe_entry_again(stopped);
        }
        release.result.map(|result| stopped.skip_call(result)).transpose()?;
    }
    reporter.mark_tampered(stopped.thread(), release);
    release.signal.map_or(Ok(()), |signal| stopped.thread().send_signal(signal as i32))
}
