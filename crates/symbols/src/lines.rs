//! Source lines, from DWARF.

use crate::reading::Elf;
use crate::reading::Section;
use crate::reading::section_named;

pub(crate) struct Lines(addr2line::Context<Section>);

impl Lines {
    pub fn load(file: &Elf) -> Option<Lines> {
        use gimli::SectionId::{DebugLoc, DebugLocLists, DebugMacinfo, DebugMacro};
        let dwarf = gimli::Dwarf::load(|id| {
            let needed = !matches!(id, DebugLoc | DebugLocLists | DebugMacinfo | DebugMacro);
            let section = needed.then(|| section_named(file, id.name())).flatten();
            Ok::<_, ()>(section.unwrap_or_else(|| Section::new([].into(), gimli::LittleEndian)))
        });
        addr2line::Context::from_dwarf(dwarf.ok()?).ok().map(Lines)
    }

    /// The line in the function that holds `address`. For inlined code, that is where it was called.
    pub fn find(&self, address: u64) -> Option<(String, u32)> {
        let mut outermost = None;
        if let Ok(mut frames) = self.0.find_frames(address).skip_all_loads() {
            while let Ok(Some(frame)) = frames.next() {
                outermost = frame.location.or(outermost);
            }
        }
        let location = outermost.or_else(|| self.0.find_location(address).ok()?)?;
        Some((location.file?.to_owned(), location.line?))
    }
}
