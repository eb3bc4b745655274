//! The state that a command started in ptx's place would have had, and its form as text.

use super::{limits, timers};
use std::fmt;

pub struct State {
    pub ignored_signals: Vec<u64>,
    pub blocked_signals: Vec<u64>,
    pub pending_signals: Vec<u64>,
    pub descriptors: Vec<u64>,
    pub soft_limits: [u64; limits::CHANGED_FOR_NODE.len()],
    pub timers: [timers::Setting; timers::ALL.len()],
    pub parent_death_signal: u64,
    pub is_child_subreaper: bool,
}

/// Lists of numbers, between semicolons.
impl fmt::Display for State {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let lists: [&[u64]; 7] = [
            &self.ignored_signals,
            &self.blocked_signals,
            &self.pending_signals,
            &self.descriptors,
            &self.soft_limits,
            self.timers.as_flattened(),
            &[self.parent_death_signal, self.is_child_subreaper.into()],
        ];
        let text = |list: &[u64]| list.iter().map(u64::to_string).collect::<Vec<_>>().join(" ");
        formatter.write_str(&lists.map(text).join(";"))
    }
}

impl State {
    pub fn parse(text: &str) -> Option<Self> {
        let numbers = |list: &str| list.split_whitespace().map(|number| number.parse().ok()).collect();
        let lists: Vec<Vec<u64>> = text.split(';').map(numbers).collect::<Option<_>>()?;
        let [ignored_signals, blocked_signals, pending_signals, descriptors, limits, timers, attributes] =
            lists.try_into().ok()?;
        let [parent_death_signal, subreaper] = attributes.try_into().ok()?;
        Some(Self {
            ignored_signals,
            blocked_signals,
            pending_signals,
            descriptors,
            soft_limits: limits.try_into().ok()?,
            timers: timers.as_chunks().0.try_into().ok()?,
            parent_death_signal,
            is_child_subreaper: subreaper != 0,
        })
    }
}
