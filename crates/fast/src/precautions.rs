//! The calls that concern fast mode itself. Most concern it only for some arguments, which the stub tests.

use crate::actions::ACTION_SIZE;
use crate::pointing;
use ptx_tracee::{
    arch::{
        self, Abi, Role, fast,
        stub_layout::{Kind, LOADED_ARGS, Operation},
    },
    sys::signals::bit,
};

const INT: u64 = 0xffff_ffff;
const PR_SET_SYSCALL_USER_DISPATCH: u64 = 59;
/// After these, the stub cannot run in the thread.
const UNFIT_PRCTLS: [u64; 2] = [PR_SET_SYSCALL_USER_DISPATCH, libc::PR_SET_TSC as u64];
const PR_SET_TAGGED_ADDR_CTRL: u64 = 55;
/// Its flag that has a bad tag reported some time after the access, when it cannot be told from the program's own.
const PR_MTE_TCF_ASYNC: u64 = 4;
const CONFINING_CALLS: [i64; 8] = {
    use libc::*;
    [
        SYS_setuid,
        SYS_setreuid,
        SYS_setresuid,
        SYS_capset,
        SYS_chroot,
        SYS_unshare,
        SYS_setns,
        SYS_landlock_restrict_self,
    ]
};

/// How the calls are caught that do not go through the stub.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Catcher {
    /// A seccomp filter of ours. It cannot be taken off, and another filter's denials outrank it.
    Filter,
    /// Syscall user dispatch, which needs Linux 6.4.
    Dispatch,
    /// A filter of ours that traps, which outranks another's denials. It stands in where there is no dispatch.
    TrappingFilter,
}

impl Catcher {
    /// If so, a thread that blocks or ignores SIGSYS must stop at every call instead.
    pub fn raises_sigsys(self) -> bool {
        self != Self::Filter
    }
}

/// The operations for a call's entry, and for its exit.
#[derive(Default)]
pub struct Program {
    pub at_entry: Vec<Operation>,
    pub at_exit: Vec<Operation>,
}

/// The ends of the syscall instructions that a filter must let through: for the program's calls, and for ours.
pub fn free_passes() -> Vec<u64> {
    [fast::free_pass(), fast::shortcut() + fast::SYSCALL_SIZE].into_iter().chain(pointing::question()).collect()
}

/// Calls that fast mode must see, through the stub or at a stop, even in a narrowed trace.
pub fn is_watched(abi: Abi, number: i32) -> bool {
    use libc::{SYS_copy_file_range, SYS_getrandom, SYS_tee, SYS_vmsplice};
    // An interrupt can cut these short, so it must be known whether a thread is in one.
    let is_fragile = arch::fails_when_woken(abi, number).is_some()
        || [SYS_copy_file_range, SYS_getrandom, SYS_tee, SYS_vmsplice].contains(&number.into());
    let Program { at_entry, at_exit } = program(number, Catcher::Filter);
    let has_precautions = !at_entry.is_empty() || !at_exit.is_empty() || CONFINING_CALLS.contains(&number.into());
    abi == Abi::NATIVE
        && (is_fragile || has_precautions || matches!(arch::role(abi, number), Some(Role::SignalReturn | Role::Exit)))
}

pub fn must_stop(number: i32) -> bool {
    use Role::{Exec, Exit, Restart, Seccomp, SignalReturn};
    let is_turning_point = |role: Role| role.spawns() || matches!(role, Exec | Exit | Restart | Seccomp | SignalReturn);
    arch::role(Abi::NATIVE, number).is_some_and(is_turning_point) || CONFINING_CALLS.contains(&number.into())
}

/// Whether the stub can no longer run in a thread that makes this call.
pub fn makes_unfit(number: i32, args: &[u64; 6]) -> bool {
    let is_call = |(call, codes): (i64, &[u64])| call == number.into() && codes.contains(&(args[0] & INT));
    let checks_tags_late = is_call((libc::SYS_prctl, &[PR_SET_TAGGED_ADDR_CTRL])) && args[1] & PR_MTE_TCF_ASYNC != 0;
    is_call((libc::SYS_prctl, &UNFIT_PRCTLS)) || checks_tags_late || pointing::register_call().is_some_and(is_call)
}

/// After these, a process is no longer trusted with the rings that it shares with its parent or its children.
pub fn lowers_privilege(number: i32) -> bool {
    CONFINING_CALLS.contains(&number.into())
        || matches!(arch::role(Abi::NATIVE, number), Some(Role::Prctl | Role::Seccomp))
}

fn give_up() -> Vec<Operation> {
    vec![Operation::of_kind(Kind::GiveUp)]
}

fn copy_of(arg: u8, size: usize) -> Vec<Operation> {
    vec![Operation { arg, value: 1, size: size as u32, ..Operation::of_kind(Kind::Bytes) }]
}

fn when(arg: u8, mask: impl Into<i64>, values: &[u64], body: Vec<Operation>) -> Vec<Operation> {
    Operation::only_if(arg, mask.into() as u64, values, false, body)
}

fn when_any_bit(arg: u8, mask: impl Into<i64>, body: Vec<Operation>) -> Vec<Operation> {
    Operation::only_if(arg, mask.into() as u64, &[0], true, body)
}

pub fn program(number: i32, catcher: Catcher) -> Program {
    let (guard, int) = (|| vec![Operation::guard_range(0, 1)], INT as i64);
    let entry = |at_entry| Program { at_entry, ..Program::default() };
    match number.into() {
        libc::SYS_mmap => Program {
            at_entry: when_any_bit(3, libc::MAP_FIXED, guard()),
            // Code may have patches waiting for it, and a shared file may be secret memory.
            at_exit: when(
                3,
                libc::MAP_ANONYMOUS,
                &[0],
                [when_any_bit(2, libc::PROT_EXEC, give_up()), when_any_bit(3, libc::MAP_SHARED, give_up())].concat(),
            ),
        },
        libc::SYS_munmap | libc::SYS_mprotect | libc::SYS_pkey_mprotect | libc::SYS_madvise => entry(guard()),
        libc::SYS_mremap => entry([guard(), when_any_bit(3, libc::MREMAP_FIXED, give_up())].concat()),
        libc::SYS_rt_sigaction => {
            // The copy lets the engine follow the actions of the signals that the stub can raise.
            let faults = when(0, int, &[libc::SIGSEGV as u64, libc::SIGBUS as u64], copy_of(1, ACTION_SIZE));
            let trap = when(0, int, &[libc::SIGSYS as u64], give_up());
            entry(if catcher.raises_sigsys() { [faults, trap].concat() } else { faults })
        }
        libc::SYS_rt_sigprocmask => {
            // The copy lets the engine follow the mask. A thread that blocks SIGSYS must not be trapped.
            let mut code = copy_of(1, size_of::<u64>());
            if catcher.raises_sigsys() {
                let blocks = when_any_bit(LOADED_ARGS[0], bit(libc::SIGSYS) as i64, give_up());
                code.push(Operation::load(LOADED_ARGS[0], 1, 0));
                code.extend(Operation::only_if(0, INT, &[libc::SIG_UNBLOCK as u64], true, blocks));
            }
            entry(code)
        }
        libc::SYS_prctl => {
            let noted = [libc::PR_SET_SECCOMP as u64, libc::PR_SET_DUMPABLE as u64, PR_SET_TAGGED_ADDR_CTRL];
            entry(when(0, int, &[&noted[..], &UNFIT_PRCTLS].concat(), give_up()))
        }
        // The messages of a netlink socket can be decoded only at a stop, so its descriptor is guarded.
        libc::SYS_socket => {
            Program { at_exit: when(0, int, &[libc::AF_NETLINK as u64], give_up()), ..Program::default() }
        }
        libc::SYS_close => entry(vec![Operation::guard_descriptor(0)]),
        other => match pointing::register_call() {
            Some((call, codes)) if call == other => entry(when(0, int, codes, give_up())),
            _ => Program::default(),
        },
    }
}
