//! The functions and variables that a file defines.

use crate::reading::Elf;
use object::{Object, ObjectSymbol, SymbolFlags, SymbolSection, elf};
use std::borrow::Cow;
use std::cmp::Reverse;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Function,
    /// An IFUNC: its address is that of a resolver, which returns the function to use.
    Indirect,
    Data,
}

pub(crate) struct Symbol {
    pub address: u64,
    pub size: u64,
    pub kind: SymbolKind,
    /// Without a version.
    pub name: Box<str>,
    local: bool,
}

impl Symbol {
    pub fn readable_name(&self) -> Cow<'_, str> {
        if self.is_mangled() { addr2line::demangle_auto(Cow::from(&*self.name), None) } else { Cow::from(&*self.name) }
    }

    fn is_mangled(&self) -> bool {
        self.name.starts_with("_Z") || self.name.starts_with("_R")
    }

    /// By its name in the file, its demangled name, or that less its parameters.
    fn is_called(&self, name: &str, identifier: &str) -> bool {
        // Demangling is slow, and a mangled name spells out its identifiers.
        *self.name == *name
            || self.is_mangled()
                && self.name.contains(identifier)
                && self.readable_name().strip_prefix(name).is_some_and(is_only_parameters)
    }
}

/// True of `(int) const`, but not of `(int)::counter`, which names something inside the function.
fn is_only_parameters(rest: &str) -> bool {
    rest.is_empty() || rest.starts_with('(') && !rest.contains(")::")
}

/// In order of address. Of several names for one address, the best known comes last.
#[derive(Default)]
pub(crate) struct SymbolTable(Vec<Symbol>);

impl SymbolTable {
    pub fn add(&mut self, file: &Elf) {
        self.0.extend(file.symbols().chain(file.dynamic_symbols()).filter_map(|symbol| read(&symbol)));
        let rank = |symbol: &Symbol| {
            let underscores = symbol.name.bytes().take_while(|&byte| byte == b'_').count();
            (symbol.address, symbol.size > 0, !symbol.local, Reverse(underscores), Reverse(symbol.name.len()))
        };
        self.0.sort_unstable_by(|a, b| rank(a).cmp(&rank(b)).then_with(|| a.name.cmp(&b.name)));
        self.0.dedup_by(|a, b| a.address == b.address && a.name == b.name);
    }

    pub fn named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Symbol> {
        let last = name.split(['(', '<']).next().and_then(|path| path.rsplit("::").next()).unwrap_or(name);
        let is_spelt_out = !last.starts_with("operator") && !last.starts_with('~');
        let identifier = if is_spelt_out { last } else { "" };
        self.0.iter().filter(move |symbol| symbol.is_called(name, identifier))
    }

    pub fn containing(&self, address: u64) -> Option<&Symbol> {
        let before = &self.0[..self.0.partition_point(|symbol| symbol.address <= address)];
        // Labels of assembly code have no size, and can sit inside a function that has one.
        let sized = before.iter().rev().take(16).find(|symbol| address - symbol.address < symbol.size);
        sized.or(before.last().filter(|symbol| symbol.size == 0 && symbol.kind == SymbolKind::Function))
    }
}

fn read<'data>(symbol: &impl ObjectSymbol<'data>) -> Option<Symbol> {
    let (SymbolFlags::Elf { st_info, .. }, SymbolSection::Section(_)) = (symbol.flags(), symbol.section()) else {
        return None;
    };
    let kind = match st_info.st_type() {
        elf::STT_FUNC | elf::STT_NOTYPE => SymbolKind::Function,
        elf::STT_GNU_IFUNC => SymbolKind::Indirect,
        elf::STT_OBJECT => SymbolKind::Data,
        _ => return None,
    };
    let name = symbol.name_bytes().ok()?.split(|&byte| byte == b'@').next().filter(|name| !name.is_empty())?;
    if ptx_tracee::arch::is_marker_symbol(name) {
        return None;
    }
    let name = String::from_utf8_lossy(name).into();
    Some(Symbol { address: symbol.address(), size: symbol.size(), kind, name, local: symbol.is_local() })
}
