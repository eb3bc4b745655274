//! Call frame information (.eh_frame and .debug_frame): from a frame's registers to its caller's.

use crate::reading::{ReadMemory, Section, read_integer};
use crate::registers::Registers;
use gimli::{
    BaseAddresses, CfaRule, CieOrFde, EvaluationResult, FrameDescriptionEntry, Location, RegisterRule, UnwindContext,
    UnwindExpression, UnwindSection, Value,
};

/// An expression can loop.
const EXPRESSION_STEP_LIMIT: u32 = 1000;

pub(crate) struct Caller {
    pub registers: Registers,
    /// A signal interrupted it, so its instruction pointer is no return address.
    pub interrupted: bool,
}

pub(crate) struct CallFrames<S> {
    section: S,
    bases: BaseAddresses,
    /// The first address that each entry covers, and the entry's offset. Static programs bring no index.
    index: Vec<(u64, usize)>,
}

impl<S: UnwindSection<Section>> CallFrames<S> {
    pub fn new(section: S, bases: BaseAddresses) -> Self {
        let mut index = Vec::new();
        let mut entries = section.entries(&bases);
        while let Ok(Some(entry)) = entries.next() {
            if let CieOrFde::Fde(partial) = entry
                && let Ok(entry) = partial.parse(S::cie_from_offset)
            {
                index.push((entry.initial_address(), entry.offset()));
            }
        }
        index.sort_unstable();
        CallFrames { section, bases, index }
    }

    /// `address` is as the file was linked.
    pub fn caller(&self, address: u64, registers: &Registers, memory: ReadMemory) -> Option<Caller> {
        let entry = self.entry_for(address)?;
        let mut context = UnwindContext::new();
        let row = entry.unwind_info_for_address(&self.section, &self.bases, &mut context, address).ok()?;
        let evaluate = |expression: &_, initial| self.evaluate(&entry, expression, initial, registers, memory);
        let load = |address| read_integer(memory, address, registers.layout.word);

        let frame_address = match row.cfa() {
            CfaRule::RegisterAndOffset { register, offset } => registers.get(*register)?.wrapping_add_signed(*offset),
            CfaRule::Expression(expression) => evaluate(expression, None)?,
        };
        let mut caller = registers.clone();
        caller.set(registers.layout.stack_pointer, Some(frame_address));
        caller.set(registers.layout.instruction_pointer, None);
        for (register, rule) in row.registers() {
            let value = match rule {
                RegisterRule::SameValue => registers.get(*register),
                RegisterRule::Offset(offset) => load(frame_address.wrapping_add_signed(*offset)),
                RegisterRule::ValOffset(offset) => Some(frame_address.wrapping_add_signed(*offset)),
                RegisterRule::Register(other) => registers.get(*other),
                RegisterRule::Expression(expression) => evaluate(expression, Some(frame_address)).and_then(load),
                RegisterRule::ValExpression(expression) => evaluate(expression, Some(frame_address)),
                _ => None,
            };
            caller.set(*register, value);
        }
        if registers.layout.link_register.is_some() {
            caller.return_to(caller.get(entry.cie().return_address_register()));
        }
        Some(Caller { registers: caller, interrupted: entry.is_signal_trampoline() })
    }

    fn entry_for(&self, address: u64) -> Option<FrameDescriptionEntry<Section>> {
        let (_, offset) = self.index[self.index.partition_point(|&(start, _)| start <= address).checked_sub(1)?];
        let entry = self.section.fde_from_offset(&self.bases, offset.into(), S::cie_from_offset).ok()?;
        entry.contains(address).then_some(entry)
    }

    fn evaluate(
        &self,
        entry: &FrameDescriptionEntry<Section>,
        expression: &UnwindExpression<usize>,
        initial: Option<u64>,
        registers: &Registers,
        memory: ReadMemory,
    ) -> Option<u64> {
        let mut evaluation = expression.get(&self.section).ok()?.evaluation(entry.cie().encoding());
        evaluation.set_max_iterations(EXPRESSION_STEP_LIMIT);
        if let Some(value) = initial {
            evaluation.set_initial_value(value);
        }
        let mut progress = evaluation.evaluate();
        loop {
            progress = match progress.ok()? {
                EvaluationResult::Complete => break,
                EvaluationResult::RequiresMemory { address, size, .. } => {
                    evaluation.resume_with_memory(Value::Generic(read_integer(memory, address, size)?))
                }
                EvaluationResult::RequiresRegister { register, .. } => {
                    evaluation.resume_with_register(Value::Generic(registers.get(register)?))
                }
                _ => return None,
            };
        }
        match evaluation.as_result().last()?.location {
            Location::Address { address } => Some(address),
            _ => None,
        }
    }
}
