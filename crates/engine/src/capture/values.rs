//! Evaluates the plan's values and conditions against one call.

use crate::wire::{Condition, Syscall, Value, value::Source};

/// A little-endian unsigned integer of `size` bytes.
pub fn integer(bytes: &[u8], offset: usize, size: usize) -> Option<u64> {
    let mut word = [0; 8];
    word.get_mut(..size)?.copy_from_slice(bytes.get(offset..offset.checked_add(size)?)?);
    Some(u64::from_le_bytes(word))
}

impl Value {
    fn byte_count(&self) -> usize {
        if self.size == 0 { 8 } else { self.size.min(8) as usize }
    }

    /// The bits of the source that count.
    pub fn bits(&self) -> u64 {
        (u64::MAX >> (64 - 8 * self.byte_count())) & if self.mask == 0 { u64::MAX } else { self.mask }
    }
}

pub struct Scope<'a> {
    pub call: &'a Syscall,
    pub element: Option<(usize, usize)>,
    pub stack_pointer: u64,
}

impl Scope<'_> {
    /// Nothing, if it depends on memory that could not be read.
    pub fn value(&self, value: &Value) -> Option<u64> {
        let pointee = |arg: u32, at_exit: bool| {
            let capture =
                self.call.captures.iter().find(|capture| capture.arg == arg + 1 && capture.at_exit == at_exit);
            integer(&capture?.data, value.offset as usize, value.byte_count())
        };
        let raw = match value.source? {
            Source::Arg(index) => *self.call.args.get(index as usize)?,
            Source::Constant(constant) => constant,
            Source::StackPointer(_) => self.stack_pointer,
            Source::Result(_) => self.call.result? as u64,
            Source::Field(offset) => {
                let (index, start) = self.element?;
                integer(&self.call.captures[index].data, start + offset as usize, value.byte_count())?
            }
            Source::Pointee(arg) => pointee(arg, self.call.result.is_some())?,
            Source::EntryPointee(arg) => pointee(arg, false)?,
        };
        (raw & value.bits()).wrapping_add(value.add.into()).checked_shr(value.shift)
    }

    /// `usize::MAX` for no values at all.
    pub fn least(&self, values: &[Value]) -> Option<usize> {
        values.iter().try_fold(usize::MAX, |least, value| Some(least.min(self.value(value)? as usize)))
    }

    pub fn holds(&self, conditions: &[Condition]) -> bool {
        conditions.iter().all(|condition| {
            let value = condition.value.as_ref().and_then(|value| self.value(value));
            value.is_some_and(|value| condition.any_of.contains(&value) != condition.negated)
        })
    }
}
