//! Executes the capture plan: copies the bytes that a call's arguments point to.

mod memory;
mod netlink;
mod paths;
mod plan;
mod shapes;
mod values;

pub use paths::PathMention;
pub use plan::Plan;
pub use shapes::element_size;
pub use values::integer;

use crate::{
    descriptors::UNKNOWN_NETLINK_PROTOCOL,
    select::NumberSet,
    wire::{
        self, Step, SyscallPlan,
        step::{Limit, When},
    },
};
use memory::Memory;
use ptx_tracee::{arch::Abi, sys::is_error};
use values::Scope;

/// What a stop keeps at most, whatever the limits on strings and arrays. The rest is marked as cut. The strings and
/// pointers of an exec take up to 6 MiB.
const MOST_BYTES_PER_STOP: usize = 16 << 20;
/// The same for data that is asked for whole. The kernel moves less than this in one read or write.
const MOST_WHOLE_BYTES_PER_STOP: usize = 2 << 30;
/// More than an exec can have strings, and fewer than a record of a recording may have values.
const MOST_CAPTURES: usize = 750_000;
/// Up to this many captures of a call keep their spare capacity, and are used again.
const FEW_CAPTURES: usize = 1024;
const PATH_MAX: usize = libc::PATH_MAX as usize;

/// What the last capture came across.
#[derive(Default)]
pub struct Mentions {
    pub descriptors: Vec<i32>,
    pub paths: Vec<PathMention>,
}

pub struct Capturer {
    pub settings: wire::CaptureSettings,
    pub mentions: Mentions,
    /// Of the thread whose call is being entered.
    pub stack_pointer: u64,
    whole_reads: NumberSet,
    whole_writes: NumberSet,
    /// Buffers of calls that have been reported, so that an event allocates nothing.
    spare: Vec<Vec<u8>>,
    bytes_left: usize,
    whole_bytes_left: usize,
    data_budget: usize,
}

fn leads_to_data(step: &Step) -> bool {
    step.limit() == Limit::Data || step.each.iter().any(leads_to_data)
}

impl Capturer {
    pub fn new(settings: wire::CaptureSettings) -> Self {
        Self {
            whole_reads: NumberSet::or_none(settings.whole_reads.as_ref()),
            whole_writes: NumberSet::or_none(settings.whole_writes.as_ref()),
            settings,
            mentions: Mentions::default(),
            stack_pointer: 0,
            spare: Vec::new(),
            bytes_left: 0,
            whole_bytes_left: 0,
            data_budget: 0,
        }
    }

    /// One that cuts nothing that a stop can keep.
    pub fn without_limits() -> Self {
        let every = || Some(wire::NumberSet { numbers: Vec::new(), inverted: true });
        Self::new(wire::CaptureSettings {
            string_limit: u32::MAX,
            array_limit: u32::MAX,
            verbose: true,
            environment: true,
            whole_reads: every(),
            whole_writes: every(),
            ..Default::default()
        })
    }

    /// Makes `call` a new call, keeping its buffers.
    pub fn begin(&mut self, plan: &Plan, call: &mut wire::Syscall, abi: Abi, number: i32, args: &[u64; 6]) {
        let reusable = call.captures.drain(..).take(FEW_CAPTURES).map(|capture| capture.data);
        self.spare.extend(reusable.filter(|buffer| buffer.capacity() <= 2 * PATH_MAX));
        let (mut kept_args, captures) = (std::mem::take(&mut call.args), std::mem::take(&mut call.captures));
        let count = plan.row(abi, number).map_or(args.len(), |row| row.arg_count as usize);
        kept_args.clear();
        kept_args.extend(args.iter().take(count).map(|&value| abi.visible_bits(value)));
        *call = wire::Syscall { number, abi: abi as i32, args: kept_args, captures, ..Default::default() };
    }

    /// Runs the steps for the call's entry or, once it has a result, for its exit.
    pub fn capture(&mut self, plan: &Plan, call: &mut wire::Syscall, memory: &impl Memory) {
        self.mentions.descriptors.clear();
        self.mentions.paths.clear();
        let Some(row) = plan.row(call.calling_convention(), call.number) else { return };
        (self.bytes_left, self.whole_bytes_left) = (MOST_BYTES_PER_STOP, MOST_WHOLE_BYTES_PER_STOP);
        for capture in &mut call.captures {
            if capture.netlink_protocol == Some(UNKNOWN_NETLINK_PROTOCOL) {
                capture.netlink_protocol = memory.netlink_protocol(call.args[0] as i32).or(capture.netlink_protocol);
            }
        }
        for step in &row.steps {
            let is_due = match (step.when(), call.result) {
                (When::Entry, result) => result.is_none(),
                (When::Exit, result) => result.is_some(),
                (When::Success, result) => result.is_some_and(|result| !is_error(result)),
            };
            if is_due {
                self.data_budget = usize::MAX;
                self.run(step, call, None, memory);
            }
        }
        if self.settings.descriptor_paths || call.result.is_none() {
            self.mention_descriptors(row, call);
        }
        self.mentions.paths.iter_mut().for_each(|path| path.complete(row, call));
    }

    fn mention_descriptors(&mut self, row: &SyscallPlan, call: &wire::Syscall) {
        let scope = Scope { call, element: None, stack_pointer: self.stack_pointer };
        let found = &mut self.mentions.descriptors;
        match call.result {
            None => {
                let uses = row.descriptor_args.iter().filter(|usage| scope.holds(&usage.only_if));
                found.extend(uses.filter_map(|usage| call.args.get(usage.arg as usize)).map(|&fd| fd as i32));
            }
            Some(fd @ 0..) if row.descriptor_result.as_ref().is_some_and(|usage| scope.holds(&usage.only_if)) => {
                found.push(fd as i32);
            }
            Some(_) => {}
        }
    }

    /// Whether the step copies data that is asked for whole, or a list of buffers that hold such data.
    fn is_whole(&self, step: &Step, at_exit: bool, fd: Option<i32>) -> bool {
        let whole = if at_exit { &self.whole_reads } else { &self.whole_writes };
        fd.map_or_else(|| !whole.is_empty(), |fd| whole.contains(fd)) && leads_to_data(step)
    }

    /// The most elements that a step keeps. Without a descriptor, the most for any descriptor.
    pub fn most_kept(&self, step: &Step, at_exit: bool, fd: Option<i32>) -> usize {
        let all_or_nothing = |all: bool| if all { usize::MAX } else { 0 };
        let limit = match step.limit() {
            Limit::Data | Limit::Array if self.is_whole(step, at_exit, fd) => usize::MAX,
            Limit::String | Limit::Data => self.settings.string_limit as usize,
            Limit::Array => self.settings.array_limit as usize,
            Limit::Path => PATH_MAX,
            Limit::Verbose => all_or_nothing(self.settings.verbose),
            Limit::Environment => all_or_nothing(self.settings.environment),
            Limit::None => usize::MAX,
        };
        if step.max_count == 0 { limit } else { limit.min(step.max_count as usize) }
    }

    /// `element` is the index of the enclosing capture, and where in it the element starts.
    fn run(&mut self, step: &Step, call: &mut wire::Syscall, element: Option<(usize, usize)>, memory: &impl Memory) {
        let scope = Scope { call, element, stack_pointer: self.stack_pointer };
        if !scope.holds(&step.only_if) {
            return;
        }
        let Some(address) = step.address.as_ref().and_then(|value| scope.value(value)) else { return };
        let Some(mut count) = scope.least(&step.count).filter(|_| address != 0) else { return };
        if let Some(budget) = step.data_budget.as_ref().and_then(|value| scope.value(value)) {
            self.data_budget = budget as usize;
        }
        if step.limit() == Limit::Data && self.data_budget != usize::MAX {
            count = count.min(self.data_budget);
            self.data_budget -= count;
        }

        let at_exit = call.result.is_some();
        let size = element_size(step);
        let fd = call.args.first().map_or(-1, |&fd| fd as i32);
        let is_whole = self.is_whole(step, at_exit, Some(fd));
        let room = if is_whole { self.whole_bytes_left } else { self.bytes_left };
        let most = self.most_kept(step, at_exit, Some(fd)).min(room / size);
        let mut capture = wire::Capture { at_exit, data: self.spare.pop().unwrap_or_default(), ..Default::default() };
        capture.data.clear();
        if !shapes::read(step, address, count, most, memory, &mut capture) {
            self.spare.push(capture.data);
            return;
        }
        if step.netlink && netlink::is_plausible(&capture.data, count) {
            self.keep_netlink_messages(&mut capture, fd, address, count, memory);
        }
        if let Some(target) = step.described.as_ref().and_then(|fd| memory.target_of(scope.value(fd)? as i32)) {
            capture.count = step.targets.iter().position(|it| it.as_bytes() == target).map_or(0, |at| at as u32 + 1);
        }
        match step.address.as_ref().and_then(|value| value.source) {
            Some(wire::value::Source::Arg(arg)) if call.args.get(arg as usize) == Some(&address) => {
                capture.arg = arg + 1
            }
            _ => capture.address = address,
        }
        let left = if is_whole { &mut self.whole_bytes_left } else { &mut self.bytes_left };
        *left = left.saturating_sub(capture.data.len());
        if call.captures.len() >= FEW_CAPTURES {
            capture.data = capture.data.to_vec();
        }

        let (index, elements) = (call.captures.len(), capture.data.len() / size);
        self.note_mentions(step, &capture.data, index, call.calling_convention());
        call.captures.push(capture);
        for position in 0..if step.each.is_empty() { 0 } else { elements } {
            if call.captures.len() >= MOST_CAPTURES {
                call.captures[index].data.truncate(position * size);
                call.captures[index].truncated = true;
                break;
            }
            for inner in &step.each {
                self.run(inner, call, Some((index, position * size)), memory);
            }
        }
    }

    /// Extends a capture to all `length` bytes at `address`, if `fd` is a netlink socket.
    fn keep_netlink_messages(
        &self,
        capture: &mut wire::Capture,
        fd: i32,
        address: u64,
        length: usize,
        memory: &impl Memory,
    ) {
        let Some(protocol) = memory.netlink_protocol(fd) else { return };
        let kept = capture.data.len();
        let missing = length.min(netlink::MOST_BYTES).min(self.bytes_left).saturating_sub(kept);
        if missing > 0 {
            memory.append(address.wrapping_add(kept as u64), missing, &mut capture.data);
        }
        (capture.netlink_protocol, capture.count) = (Some(protocol), kept as u32);
        capture.truncated = capture.data.len() < length;
    }

    fn note_mentions(&mut self, step: &Step, data: &[u8], index: usize, abi: Abi) {
        if step.limit() == Limit::Path {
            self.mentions.paths.push(PathMention::of_string(index, data));
        } else if step.socket_address {
            self.mentions.paths.extend(PathMention::of_socket_address(index, data));
        }
        for &offset in &step.descriptor_offsets {
            let fds =
                data.chunks(element_size(step)).filter_map(|element| values::integer(element, offset as usize, 4));
            self.mentions.descriptors.extend(fds.map(|fd| fd as i32));
        }
        if step.descriptor_bits {
            let set = (0..data.len() * 8).filter(|fd| data[fd / 8] >> (fd % 8) & 1 != 0);
            self.mentions.descriptors.extend(set.map(|fd| fd as i32));
        }
        if step.control_messages {
            shapes::passed_descriptors(data, abi.word_size(), &mut self.mentions.descriptors);
        }
    }
}
