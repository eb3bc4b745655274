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

use ptx_tracee::arch::stub_layout::*;

const RESULT_ARG: u8 = ((RESULT - ARGS) / 8) as u8;
const IOVEC_SIZE: usize = 16;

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

/// The operations for a call's entry, and then those for its exit.
pub fn compile(row: &SyscallPlan, capturer: &Capturer) -> Vec<Operation> {
    let list = |at_entry: bool| {
        let steps = row.steps.iter().filter(move |step| (step.when() == When::Entry) == at_entry);
        steps.flat_map(|step| compile_step(step, capturer)).chain([Operation::of_kind(Kind::End)])
    };
    list(true).chain(list(false)).collect()
}
