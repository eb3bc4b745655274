//! Fills a call's event in: its bytes, where its paths lead, its descriptors and its stack.

use super::{stacks, stub_programs};
use crate::{
    capture::{Capturer, Plan},
    descriptors,
    files::{self, Files, Named, PathFilter},
    rings::{Rings, Tools},
    select::{NumberSet, SyscallSet},
    wire::{self, Failure, FileRole, Step, step::Limit},
};
use ptx_fast::{Outcome, Program, RingCall};
use ptx_symbols::ImageCache;
use ptx_tracee::{Result, Stopped, SyscallEntry, Thread, arch::Abi};

pub struct Describer {
    plan: Plan,
    capturer: Capturer,
    paths: Option<PathFilter>,
    fds: Option<NumberSet>,
    images: ImageCache,
    /// Only if lookups are asked for, or the path filter needs them.
    pub files: Option<Files>,
    rings: Rings,
    /// Used again for each call from fast mode's ring.
    named: Vec<Named>,
}

fn any_step(steps: &[Step], test: fn(&Step) -> bool) -> bool {
    steps.iter().any(|step| test(step) || any_step(&step.each, test))
}

impl Describer {
    pub fn new(request: &wire::TraceRequest) -> std::result::Result<Self, Failure> {
        let plan = Plan::new(&request.plan).map_err(|why| ptx_tracee::Failure::system("read the plan", why))?;
        let capturer = Capturer::new(request.capture.clone().unwrap_or_default());
        let paths = request.selection.as_ref().and_then(|selection| PathFilter::new(&selection.paths));
        let files = (capturer.settings.lookups || paths.is_some()).then(|| {
            let selected = SyscallSet::or_all(request.selection.as_ref().and_then(|it| it.syscalls.as_ref()));
            Files::new(&plan, |number| selected.contains(Abi::NATIVE, number), request.launch.is_none())
        });
        let fds = request.selection.as_ref().and_then(|it| it.fds.as_ref()).map(|set| NumberSet::or_all(Some(set)));
        Ok(Self {
            plan,
            capturer,
            paths,
            fds,
            images: ImageCache::default(),
            files,
            rings: Rings::default(),
            named: vec![],
        })
    }

    pub fn takes_stacks(&self) -> bool {
        self.capturer.settings.stacks
    }

    pub fn takes_namespace_ids(&self) -> bool {
        self.capturer.settings.namespace_ids
    }

    pub fn takes_environment(&self) -> bool {
        self.capturer.settings.environment
    }

    /// The same call with nothing cut, from the thread's memory as it is now.
    pub fn describe_whole(&self, syscall: &wire::Syscall, stopped: &Stopped) -> wire::Syscall {
        let mut capturer = Capturer::without_limits();
        let mut whole = syscall.clone();
        if syscall.result.is_none() {
            capturer.stack_pointer = stopped.entry().map_or(0, |entry| entry.stack_pointer);
            whole.captures.clear();
            capturer.capture(&self.plan, &mut whole, stopped);
            return whole;
        }
        // The kernel may have written over what was there at the entry, so that is read again only if it was cut.
        whole.captures.retain(|capture| !capture.at_exit);
        if whole.captures.iter().any(|capture| capture.truncated) {
            (whole.result, whole.captures) = (None, Vec::new());
            capturer.capture(&self.plan, &mut whole, stopped);
            whole.result = syscall.result;
        }
        capturer.capture(&self.plan, &mut whole, stopped);
        whole
    }

    /// Makes `syscall` a new call, with nothing but its registers.
    pub fn begin(&mut self, syscall: &mut wire::Syscall, entry: &SyscallEntry) {
        self.capturer.begin(&self.plan, syscall, entry.abi, entry.number, &entry.args);
    }

    /// Returns whether the call passes the filters of descriptors and paths.
    pub fn describe_entry(
        &mut self,
        syscall: &mut wire::Syscall,
        named: &mut Vec<Named>,
        entry: &SyscallEntry,
        stopped: &Stopped,
    ) -> bool {
        self.capturer.stack_pointer = entry.stack_pointer;
        self.capturer.capture(&self.plan, syscall, stopped);
        named.clear();
        let (row, paths) = (self.plan.row(entry.abi, entry.number), &self.capturer.mentions.paths);
        if let Some((files, row)) = self.files.as_mut().zip(row).filter(|_| !paths.is_empty()) {
            files.on_entry(stopped.thread(), row, syscall, paths, named);
        }
        let enters_ring = row.is_some_and(|row| row.file_role() == FileRole::RingEnter);
        let (settings, proc) = (&self.capturer.settings, stopped.thread().proc());
        if settings.descriptor_paths || self.paths.is_some() {
            descriptors::describe(syscall, proc, &self.capturer.mentions.descriptors, settings.descriptor_details);
        }
        let is_on_path = self.is_on_path(stopped.thread(), syscall, named) || self.uses_selected_descriptor();
        if let Some(row) = self.plan.row(entry.abi, entry.number).filter(|_| enters_ring) {
            let tools = Tools { plan: &self.plan, capturer: &mut self.capturer, files: self.files.as_mut() };
            self.rings.on_entry(stopped, row, syscall, tools);
        }
        let settings = &self.capturer.settings;
        if !settings.descriptor_paths {
            syscall.descriptors.clear();
        }
        if settings.instruction_pointers {
            syscall.instruction_pointer = entry.instruction_pointer;
        }
        is_on_path
    }

    pub fn add_stack(&self, syscall: &mut wire::Syscall, stopped: &Stopped) -> Result<()> {
        stacks::backtrace(stopped, &self.images).map(|stack| syscall.stack = stack)
    }

    /// The call has its result.
    pub fn describe_exit(&mut self, syscall: &mut wire::Syscall, stopped: &Stopped) {
        self.capturer.capture(&self.plan, syscall, stopped);
        let (settings, fds) = (&self.capturer.settings, &self.capturer.mentions.descriptors);
        if settings.descriptor_paths {
            descriptors::describe(syscall, stopped.thread().proc(), fds, settings.descriptor_details);
        }
    }

    fn uses_selected_descriptor(&self) -> bool {
        let used = &self.capturer.mentions.descriptors;
        self.fds.as_ref().is_some_and(|fds| used.iter().any(|&fd| fd >= 0 && fds.contains(fd)))
    }

    /// Once for each call that was described at its entry, with the result that the kernel gave.
    pub fn follow_exit(&mut self, syscall: &mut wire::Syscall, named: &[Named], stopped: &Stopped) {
        let Some(row) = self.plan.row(syscall.calling_convention(), syscall.number) else { return };
        match (row.file_role(), &mut self.files) {
            (FileRole::RingSetup, _) => _ = self.rings.on_setup(stopped, syscall),
            (FileRole::RingEnter, files) => {
                let tools = Tools { plan: &self.plan, capturer: &mut self.capturer, files: files.as_mut() };
                self.rings.on_exit(stopped, syscall, tools);
            }
            (_, Some(files)) if !syscall.injected => files.on_exit(stopped.thread(), row, syscall, named),
            _ => {}
        }
    }

    fn is_on_path(&mut self, thread: &Thread, syscall: &wire::Syscall, named: &[Named]) -> bool {
        let (Some(filter), Some(files)) = (&mut self.paths, &mut self.files) else { return self.fds.is_none() };
        let mut is_selected = self.capturer.mentions.paths.iter().any(|path| filter.matches(path.text(syscall)));
        for [path, real_path] in files.names(thread, syscall, named) {
            is_selected |= filter.matches_lookup(&path, &real_path);
        }
        let mut opened = syscall.descriptors.iter().filter(|descriptor| descriptor.fd != libc::AT_FDCWD);
        is_selected || opened.any(|descriptor| filter.matches_open_file(&files.own_name(thread, &descriptor.path)))
    }

    /// Whether the call can be described from copies of memory alone, with its thread running on.
    pub fn needs_no_stop(&self, number: i32) -> bool {
        let Some(row) = self.plan.row(Abi::NATIVE, number) else { return false };
        // What a descriptor refers to, or a relative path, can be looked up only while the thread waits.
        let has_descriptors = !row.descriptor_args.is_empty()
            || row.descriptor_result.is_some()
            || any_step(&row.steps, |step| {
                !step.descriptor_offsets.is_empty() || step.descriptor_bits || step.control_messages
            });
        let has_paths = any_step(&row.steps, |step| step.limit() == Limit::Path || step.socket_address);
        let needs_lookup = self.capturer.settings.descriptor_paths && has_descriptors
            || self.paths.is_some() && (has_descriptors || has_paths);
        let role = row.file_role();
        let is_followed =
            matches!(role, FileRole::RingSetup | FileRole::RingEnter) || self.files.is_some() && files::must_stop(role);
        !needs_lookup && !is_followed && !self.takes_stacks()
    }

    pub fn stub_program(&self, number: i32) -> Program {
        self.plan.row(Abi::NATIVE, number).map(|row| stub_programs::compile(row, &self.capturer)).unwrap_or_default()
    }

    /// Returns whether the call passes the filters of descriptors and paths. One that needs no stop has no path.
    pub fn describe_ring_call(&mut self, syscall: &mut wire::Syscall, call: &RingCall) -> bool {
        if self.paths.is_some() && self.fds.is_none() {
            return false;
        }
        let record = call.record;
        self.capturer.begin(&self.plan, syscall, Abi::NATIVE, record.number(), &record.args());
        self.capturer.capture(&self.plan, syscall, &record.memory(false));
        if self.fds.is_some() && !self.uses_selected_descriptor() {
            return false;
        }
        if self.capturer.settings.instruction_pointers {
            syscall.instruction_pointer = record.instruction_pointer();
        }
        if let Outcome::Committed(result) | Outcome::Returned(result, _) | Outcome::Lost(Some(result)) = call.outcome {
            (syscall.result, syscall.duration) = (Some(result), call.duration);
            self.look_up_afterwards(syscall, call.thread);
            match call.outcome {
                Outcome::Returned(_, stopped) => self.capturer.capture(&self.plan, syscall, stopped),
                _ => self.capturer.capture(&self.plan, syscall, &record.memory(true)),
            }
        }
        true
    }

    /// For a call that has returned, while the mentions are still those of its entry.
    fn look_up_afterwards(&mut self, syscall: &mut wire::Syscall, thread: &Thread) {
        let (Some(files), Some(row)) = (&mut self.files, self.plan.row(Abi::NATIVE, syscall.number)) else { return };
        let paths = &self.capturer.mentions.paths;
        self.named.clear();
        if !paths.is_empty() && !files.is_plain(thread, row, syscall, paths) {
            files.on_entry(thread, row, syscall, paths, &mut self.named);
        }
        files.on_exit(thread, row, syscall, &self.named);
    }
}
