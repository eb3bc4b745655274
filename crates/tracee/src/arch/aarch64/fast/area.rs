//! Finds room for trampolines, within a branch's reach of their site.

use std::ops::Range;

/// A branch reaches 128 MiB, and a displaced one leads no further than 1 MiB from its site.
pub const REACH: u64 = 120 << 20;
/// Far enough that other libraries are in reach too, and that the program's next mappings stay where they would be.
const DISTANCE: u64 = 64 << 20;
/// Clear of where a null pointer leads.
const LOWEST: u64 = 0x10_0000;

/// Where to ask for an area of `size` bytes for a site's trampoline. `mapped` gives what is taken, in order.
pub fn area_address(site: u64, size: u64, _earlier: usize, mapped: impl FnOnce() -> Vec<Range<u64>>) -> u64 {
    let mapped = mapped();
    let starts = std::iter::once(0).chain(mapped.iter().map(|taken| taken.end));
    let gaps = starts.zip(mapped.iter().map(|taken| taken.start));
    let free_place_near = |wanted: u64, is_below: bool| {
        let places = gaps.clone().filter_map(|(start, end)| {
            let (first, last) = (start.max(LOWEST).next_multiple_of(size), (end / size).checked_sub(1)? * size);
            (first <= last).then(|| (wanted / size * size).clamp(first, last))
        });
        let serves = |&place: &u64| (place < site) == is_below && place.abs_diff(site) + size <= REACH;
        places.filter(serves).min_by_key(|place| place.abs_diff(wanted))
    };
    // Above a program that has no room below it, as Go's have not, the heap grows up. Above libraries, the stack grows down.
    let above = if site < REACH { site + REACH - size } else { site };
    free_place_near(site.saturating_sub(DISTANCE), true).or_else(|| free_place_near(above, false)).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const STACK: Range<u64> = 0xffff_f000_0000..0xffff_f002_0000;

    fn place(site: u64, size: u64, taken: Range<u64>) -> u64 {
        area_address(site, size, 0, || vec![taken, STACK])
    }

    #[test]
    fn goes_below_the_site_if_it_can() {
        assert_eq!(place(0xaaaa_b000_1234, 0x4000, 0xaaaa_b000_0000..0xaaaa_b001_0000), 0xaaaa_ac00_0000);
        assert_eq!(place(0x40_1234, 0x1_0000, 0x40_0000..0x50_0000), LOWEST);
        // 80 MiB below the site are taken.
        assert_eq!(place(0xffff_8500_0000, 0x1_0000, 0xffff_8000_0000..0xffff_8600_0000), 0xffff_7fff_0000);
    }

    #[test]
    fn goes_above_it_clear_of_the_heap_and_the_stack() {
        assert_eq!(place(0x8_0000, 0x4000, 0x1_0000..0x20_0000), 0x8_0000 + REACH - 0x4000);
        assert_eq!(place(0xffff_8500_0000, 0x4000, 0xffff_0000_0000..0xffff_8600_1000), 0xffff_8600_4000);
    }
}
