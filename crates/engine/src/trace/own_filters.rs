//! Threads that have seccomp filters other than ours.
//!
//! Such a filter's denials outrank our stops, and would hide the very calls that a user looks for. It may also kill
//! for the number -1, which is how a call is skipped.

use ptx_tracee::{
    Birth, Ending, Family, Origin, Result, Stopped, SyscallEntry, Thread, arch, log,
    seccomp::{self, Request},
};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Confinement {
    /// By the same policy as ptx itself.
    Inherited,
    Filter,
    /// It asked for strict mode, which the kernel refuses under our filter, and so we enforce.
    Strict,
    /// It broke that mode's rules, and is exiting.
    Condemned,
}

#[derive(Default)]
pub struct OwnFilters(FxHashMap<Thread, Confinement>);

impl OwnFilters {
    pub fn confines(&self, thread: &Thread) -> bool {
        self.0.contains_key(thread)
    }

    pub fn on_birth(&mut self, Birth { thread, origin }: &Birth) {
        let confinement = match origin {
            Origin::Launch => (seccomp::inherited_filters() > 0).then_some(Confinement::Inherited),
            Origin::Attach => match thread.proc().status().map(|status| status.seccomp_filters()) {
                Some(0) => None,
                count if count == Some(seccomp::inherited_filters()) => Some(Confinement::Inherited),
                _ => Some(Confinement::Filter),
            },
            Origin::Spawn { parent, .. } => self.0.get(parent).copied(),
            Origin::Orphan { .. } => Some(Confinement::Filter),
        };
        self.0.extend(confinement.map(|confinement| (thread.clone(), confinement)));
    }

    /// Whether it has a filter that ptx does not have too.
    pub fn confines_further(&self, thread: &Thread) -> bool {
        self.0.get(thread).is_some_and(|&confinement| confinement != Confinement::Inherited)
    }

    /// Returns how the thread would have ended untraced.
    pub fn on_end(&mut self, thread: &Thread, ending: Option<Ending>) -> Option<Ending> {
        // A leader's ending is that of its whole process.
        match self.0.remove(thread) {
            Some(Confinement::Condemned) if !thread.is_leader() => {
                ending.and(Some(Ending::Killed { signal: libc::SIGKILL, core_dumped: false }))
            }
            _ => ending,
        }
    }

    /// Just before a call runs. Returns the threads that it is about to confine.
    pub fn on_entry(&mut self, family: &Family, stopped: &mut Stopped, entry: &SyscallEntry) -> Result<Vec<Thread>> {
        let thread = stopped.thread().clone();
        if self.0.get(&thread) == Some(&Confinement::Strict) {
            return self.enforce_strict_mode(family, stopped, entry).map(|()| Vec::new());
        }
        let Some(request) = seccomp::request_in(entry.role(), &entry.args) else { return Ok(Vec::new()) };
        log!("{thread}: confines itself with seccomp");
        let emulates_strict_mode =
            request == Request::StrictMode && family.settings().is_filtered && !self.confines(&thread);
        self.0.insert(thread.clone(), if emulates_strict_mode { Confinement::Strict } else { Confinement::Filter });
        if emulates_strict_mode {
            stopped.skip_call(0)?;
        }
        let reaches_siblings = request == Request::Filter { reaches_siblings: true };
        let is_reached =
            |other: &&Thread| reaches_siblings && other.pid() == thread.pid() && !self.confines_further(other);
        let siblings: Vec<Thread> = family.threads().filter(is_reached).cloned().collect();
        self.0.extend(siblings.iter().map(|sibling| (sibling.clone(), Confinement::Filter)));
        Ok(siblings.into_iter().chain([thread]).collect())
    }

    /// The kernel ends the one thread as if by SIGKILL, which is the process's status if no other thread is left.
    fn enforce_strict_mode(&mut self, family: &Family, stopped: &mut Stopped, entry: &SyscallEntry) -> Result<()> {
        if arch::allowed_in_strict_mode(entry.abi, entry.number) {
            return Ok(());
        }
        let thread = stopped.thread().clone();
        let is_condemned = |other: &Thread| self.0.get(other) == Some(&Confinement::Condemned);
        let lives_on = |other: &Thread| *other != thread && !is_condemned(other) && !other.proc().is_dead();
        if family.threads().any(|other| other.pid() == thread.pid() && lives_on(other)) {
            self.0.insert(thread, Confinement::Condemned);
            return stopped.exit_instead();
        }
        thread.signal_process(libc::SIGKILL)
    }
}
