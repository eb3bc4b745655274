//! Compiles the capture plan into programs for the stub.
//!
//! The stub only copies memory, and at least as much as the plan asks for. The engine then runs the plan itself on
//! those copies, which is why both modes give the same events.

use super::{layout::*, stub};
use crate::{
    capture::{Capturer, element_size},
    wire::{
        Condition, Step, SyscallPlan, Value,
        step::{Shape, When},
        value::Source,
    },
};

const RESULT_ARG: u8 = ((RESULT - ARGS) / 8) as u8;
const IOVEC_SIZE: usize = 16;

#[derive(Clone, Copy, Default)]
#[repr(u16)]
pub enum Kind {
    /// A call has two lists of operations, for its entry and its exit, and this ends each.
    #[default]
    End,
    /// Have the engine do it, at a stop.
    GiveUp,
    /// If `arg & mask` is `value`, skip `size` bytes of operations.
    Skip,
    /// Copy `min(count_arg & mask, value)` elements of `size` bytes from `arg`; just `value` if the mask is zero.
    Bytes,
    /// The same, but no further than a NUL.
    String,
    /// The same, and then up to `most_of_each` bytes from each element, which is an iovec.
    Vector,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Operation {
    pub kind: Kind,
    pub arg: u8,
    pub count_arg: u8,
    pub size: u32,
    pub mask: u64,
    pub value: u64,
    pub most_of_each: u64,
}

impl Operation {
    fn of_kind(kind: Kind) -> Self {
        Self { kind, ..Self::default() }
    }

    fn skip(arg: u8, mask: u64, value: u64, operations: usize) -> Self {
        Self { arg, mask, value, size: (operations * size_of::<Self>()) as u32, ..Self::of_kind(Kind::Skip) }
    }

    fn to_bytes(self) -> [u8; 32] {
        // SAFETY: the fields are integers that fill the struct, with no padding.
        unsafe { std::mem::transmute(self) }
    }
}

/// An argument or the result, and which of its bits count.
fn register(value: &Value) -> Option<(u8, u64)> {
    let index = match value.source? {
        Source::Arg(index) => index as u8,
        Source::Result(_) => RESULT_ARG,
        _ => return None,
    };
    (value.add == 0 && value.shift == 0).then_some((index, value.bits()))
}

fn is_field(value: &Value, offset: u32) -> bool {
    value.source == Some(Source::Field(offset)) && (value.bits(), value.add, value.shift) == (u64::MAX, 0, 0)
}

/// The step that copies each buffer, if this is an array of iovecs.
fn iovec_contents(step: &Step) -> Option<&Step> {
    let [inner] = &*step.each else { return None };
    let is_plain = inner.shape() == Shape::Array && element_size(inner) == 1 && inner.each.is_empty();
    let is_iovec = is_field(inner.address.as_ref()?, 0) && inner.count.iter().any(|count| is_field(count, 8));
    (is_plain && is_iovec && step.shape() == Shape::Array && element_size(step) == IOVEC_SIZE).then_some(inner)
}

/// Nothing if the stub cannot do it.
fn copy(step: &Step, capturer: &Capturer) -> Option<Operation> {
    let (arg, u64::MAX) = register(step.address.as_ref()?)? else { return None };
    let at_exit = step.when() != When::Entry;
    let most_of = |step| capturer.most_kept(step, at_exit, None).min(LARGE_RING) as u64;
    let (kind, most) = match step.shape() {
        Shape::Array if step.count.is_empty() => (Kind::Bytes, 1),
        Shape::Array => (Kind::Bytes, most_of(step)),
        Shape::String => (Kind::String, most_of(step) + 1),
        Shape::Dirents => (Kind::Bytes, LARGE_RING as u64),
        Shape::PointerList => return None,
    };
    let mut operation = Operation { arg, value: most, size: element_size(step) as u32, ..Operation::of_kind(kind) };
    let mut is_bounded = step.count.is_empty();
    for count in &step.count {
        if let (Some(Source::Constant(constant)), 0, 0) = (count.source, count.add, count.shift) {
            (operation.value, is_bounded) = (operation.value.min(constant), true);
        } else if let Some((index, mask)) = register(count).filter(|_| operation.count_arg != RESULT_ARG) {
            (operation.count_arg, operation.mask, is_bounded) = (index, mask, true);
        }
    }
    if !step.each.is_empty() {
        (operation.kind, operation.most_of_each) = (Kind::Vector, most_of(iovec_contents(step)?));
    }
    is_bounded.then_some(operation)
}

/// Runs `body` only if the condition holds. One that the stub cannot test is taken to hold.
fn guard(condition: &Condition, body: Vec<Operation>) -> Vec<Operation> {
    let Some((arg, mask)) = condition.value.as_ref().and_then(register) else { return body };
    let beyond_tests = if condition.negated { body.len() } else { 1 };
    let tests = condition.any_of.iter().enumerate();
    let mut code: Vec<_> = tests
        .map(|(index, &value)| Operation::skip(arg, mask, value, condition.any_of.len() - 1 - index + beyond_tests))
        .collect();
    if !condition.negated {
        code.push(Operation::skip(0, 0, 0, body.len()));
    }
    code.extend(body);
    code
}

fn compile_step(step: &Step, capturer: &Capturer) -> Vec<Operation> {
    let mut code = match (copy(step, capturer), step.address.as_ref().and_then(register)) {
        (Some(copy), _) => vec![copy],
        (None, Some((arg, mask))) => vec![Operation::skip(arg, mask, 0, 1), Operation::of_kind(Kind::GiveUp)],
        (None, None) => vec![Operation::of_kind(Kind::GiveUp)],
    };
    for condition in step.only_if.iter().rev() {
        code = guard(condition, code);
    }
    if step.when() == When::Success {
        // Errors are -4095 to -1.
        code.insert(0, Operation::skip(RESULT_ARG, !4095, !4095, code.len()));
    }
    code
}

/// What is mapped into each tracee: the stub, and a program for each call that need not stop.
pub struct Image {
    pub bytes: Vec<u8>,
}

impl Image {
    pub fn new<'a>(rows: impl Iterator<Item = &'a SyscallPlan>, capturer: &Capturer) -> Self {
        let mut bytes = stub::code().to_vec();
        assert!(bytes.len() <= MEMFD_NAME);
        bytes.resize(MEMFD_NAME, 0);
        bytes.extend(b"ptx-rings");
        bytes.resize(PROGRAMS, 0);
        for row in rows.filter(|row| (row.number as usize) < TABLE_ENTRIES) {
            let (entry, offset) = (TABLE + 4 * row.number as usize, bytes.len() as u32);
            bytes[entry..entry + 4].copy_from_slice(&offset.to_le_bytes());
            for at_entry in [true, false] {
                let steps = row.steps.iter().filter(|step| (step.when() == When::Entry) == at_entry);
                let code = steps.flat_map(|step| compile_step(step, capturer)).chain([Operation::of_kind(Kind::End)]);
                bytes.extend(code.flat_map(Operation::to_bytes));
            }
        }
        Self { bytes }
    }
}
