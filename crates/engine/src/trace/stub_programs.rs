//! Compiles the capture plan into programs for the stub.
//!
//! The stub only copies memory, and at least as much as the plan asks for. The engine then runs the plan itself on
//! those copies, which is why both modes give the same events.

use crate::{
    capture::{Capturer, element_size},
    wire::{
        Condition, Step, SyscallPlan, Value,
        step::{Shape, When},
        value::Source,
    },
};
use ptx_fast::Program;
use ptx_tracee::arch::stub_layout::*;

const IOVEC_SIZE: usize = 16;

#[derive(Clone, Copy)]
struct Context<'a> {
    capturer: &'a Capturer,
    at_exit: bool,
    /// The argument that points to the structure whose fields the step reads.
    structure: Option<u8>,
}

/// Where the stub finds a value, which of its bits count, and what it must do first to have it there.
struct Operand {
    arg: u8,
    mask: u64,
    load: Option<Operation>,
}

fn is_exact(value: &Value) -> bool {
    value.add == 0 && value.shift == 0
}

fn is_field(value: &Value, offset: u32) -> bool {
    value.source == Some(Source::Field(offset)) && value.bits() == u64::MAX && is_exact(value)
}

/// The step that copies each buffer, if this is an array of iovecs.
fn iovec_contents(step: &Step) -> Option<&Step> {
    let [inner] = &*step.each else { return None };
    let is_plain = inner.shape() == Shape::Array && element_size(inner) == 1 && inner.each.is_empty();
    let is_iovec = is_field(inner.address.as_ref()?, 0) && inner.count.iter().any(|count| is_field(count, 8));
    (is_plain && is_iovec && step.shape() == Shape::Array && element_size(step) == IOVEC_SIZE).then_some(inner)
}

fn give_up() -> Vec<Operation> {
    vec![Operation::of_kind(Kind::GiveUp)]
}

impl Context<'_> {
    /// Before anything is added to it or shifted out. A value from memory is loaded into `spare`.
    fn operand(&self, value: &Value, spare: u8) -> Option<Operand> {
        let (arg, load) = match value.source? {
            Source::Arg(index) => (index as u8, None),
            Source::Result(_) => (RESULT_ARG, None),
            Source::Field(offset) => (spare, Some(Operation::load(spare, self.structure?, offset))),
            Source::Pointee(index) => (spare, Some(Operation::load(spare, index as u8, value.offset))),
            _ => return None,
        };
        Some(Operand { arg, mask: value.bits(), load })
    }

    /// Any one of a step's counts is enough, as long as it is no less than the truth. The result is the closest.
    fn count(&self, step: &Step) -> Option<Operand> {
        let is_upper_bound = |count: &&Value| u64::from(count.add) < 1 << count.shift.min(63);
        let counts = step.count.iter().filter(is_upper_bound).filter_map(|count| self.operand(count, LOADED_ARGS[1]));
        counts.max_by_key(|count| count.arg == RESULT_ARG)
    }

    /// Nothing if the stub cannot do it.
    fn copy(&self, step: &Step, address: u8) -> Option<Vec<Operation>> {
        let most_of = |step| self.capturer.most_kept(step, self.at_exit, None).min(LARGE_RING) as u64;
        let (kind, most) = match step.shape() {
            Shape::Array if step.count.is_empty() => (Kind::Bytes, 1),
            Shape::Array => (Kind::Bytes, most_of(step)),
            Shape::String => (Kind::String, most_of(step) + 1),
            Shape::Dirents => (Kind::Bytes, LARGE_RING as u64),
            Shape::PointerList => return None,
        };
        let constant = |count: &Value| {
            if let Some(Source::Constant(it)) = count.source { is_exact(count).then_some(it) } else { None }
        };
        let (fixed, count) = (step.count.iter().filter_map(constant).min(), self.count(step));
        (step.count.is_empty() || fixed.is_some() || count.is_some()).then_some(())?;
        let (count_arg, mask) = count.as_ref().map_or((0, 0), |count| (count.arg, count.mask));
        let (value, size) = (most.min(fixed.unwrap_or(most)), element_size(step) as u32);
        let mut copy = Operation { kind, arg: address, count_arg, size, mask, value, most_of_each: 0 };

        let mut fields = Vec::new();
        if let Some(contents) = iovec_contents(step) {
            (copy.kind, copy.most_of_each) = (Kind::Vector, most_of(contents));
        } else if !step.each.is_empty() {
            (is_one_structure(step) && self.structure.is_none() && address < RESULT_ARG).then_some(())?;
            let inside = Context { structure: Some(address), ..*self };
            fields = step.each.iter().flat_map(|inner| inside.compile(inner)).collect();
        }
        Some(count.and_then(|count| count.load).into_iter().chain([copy]).chain(fields).collect())
    }

    /// Runs `body` only if the condition holds. One that the stub cannot test is taken to hold.
    fn guard(&self, condition: &Condition, body: Vec<Operation>) -> Vec<Operation> {
        let value = condition.value.as_ref().filter(|value| is_exact(value));
        let Some(Operand { arg, mask, load }) = value.and_then(|value| self.operand(value, LOADED_ARGS[0])) else {
            return body;
        };
        load.into_iter().chain(Operation::only_if(arg, mask, &condition.any_of, condition.negated, body)).collect()
    }

    fn compile(&self, step: &Step) -> Vec<Operation> {
        let address = step.address.as_ref().filter(|address| is_exact(address) && step.described.is_none());
        let code = address.and_then(|address| self.operand(address, LOADED_ARGS[0])).map_or_else(give_up, |address| {
            let copy = self.copy(step, address.arg).filter(|_| address.mask == u64::MAX);
            let copy = copy.unwrap_or_else(|| Operation::only_if(address.arg, address.mask, &[0], true, give_up()));
            address.load.into_iter().chain(copy).collect()
        });
        step.only_if.iter().rev().fold(code, |code, condition| self.guard(condition, code))
    }
}

fn is_one_structure(step: &Step) -> bool {
    step.shape() == Shape::Array && step.count.is_empty()
}

fn may_hold_netlink(steps: &[Step]) -> bool {
    steps.iter().any(|step| step.netlink || may_hold_netlink(&step.each))
}

pub fn compile(row: &SyscallPlan, capturer: &Capturer) -> Program {
    let mut program = Program::default();
    program.at_entry.extend(may_hold_netlink(&row.steps).then(|| Operation::guard_descriptor(0)));
    for step in &row.steps {
        let code = Context { capturer, at_exit: step.when() != When::Entry, structure: None }.compile(step);
        match step.when() {
            When::Entry => program.at_entry.extend(code),
            When::Exit => program.at_exit.extend(code),
            // Errors are -4095 to -1.
            When::Success => program.at_exit.extend(Operation::only_if(RESULT_ARG, !4095, &[!4095], true, code)),
        }
    }
    program
}
