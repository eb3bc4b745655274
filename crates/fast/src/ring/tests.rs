use super::*;
use std::{fs::File, os::fd::FromRawFd};

struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        self.0
    }

    fn below(&mut self, limit: usize) -> usize {
        self.next() as usize % limit
    }
}

fn small_ring() -> Ring {
    // SAFETY: a valid name; the new descriptor is ours alone.
    let file = unsafe { File::from_raw_fd(libc::memfd_create(c"test".as_ptr(), libc::MFD_ALLOW_SEALING)) };
    Ring::new(SharedMemory::of_file(&file, CONTROL_SIZE + SMALL_RING).unwrap(), RINGS, SMALL_RING, None).unwrap()
}

/// Writes a record with one snippet, as the stub would.
fn commit(ring: &Ring, number: u64, snippet_size: usize) {
    let head = ring.head();
    let start = CONTROL_SIZE + (head % ring.size) as usize;
    let length = HEADER_SIZE + SNIPPET_HEADER + snippet_size.next_multiple_of(8);
    let fields = [(POSITION, head), (NUMBER, number), (LENGTH, length as u64), (HEADER_SIZE, 0x1000)];
    for (field, value) in fields.into_iter().chain([(HEADER_SIZE + 8, snippet_size as u64)]) {
        ring.set_control(start + field, value);
    }
    let next = head + length as u64;
    ring.set_control(
        POSITION,
        if next % ring.size >= ring.size / 4 * 3 { next.next_multiple_of(ring.size) } else { next },
    );
}

#[test]
fn reads_every_record_over_many_laps() {
    let (mut ring, mut random, mut buffer) = (small_ring(), Random(1), Vec::new());
    for number in 0..5000 {
        let size = random.below(2000);
        commit(&ring, number, size);
        let record = ring.take_record(ring.head(), &mut buffer).unwrap();
        let mut copied = Vec::new();
        record.memory(false).append(0x1000, 4096, &mut copied);
        assert_eq!((record.number(), copied.len()), (number as i32, size));
        assert_eq!(ring.next_ending(ring.head()), None);
    }
}

#[test]
fn survives_any_scribble() {
    let (mut ring, mut random, mut buffer) = (small_ring(), Random(2), Vec::new());
    let mut noticed = 0;
    for _ in 0..100_000 {
        ring.rewind();
        (0..8).for_each(|number| commit(&ring, number, random.below(100)));
        for _ in 0..=random.below(20) {
            let offset = random.below((CONTROL_SIZE + ring.head().min(1500) as usize) / 8) * 8;
            let (junk, old) = (random.next(), ring.control(offset));
            ring.set_control(offset, [junk, junk % 40_000, old ^ 1 << (junk % 64), u64::MAX][random.below(4)]);
        }
        let (head, mut records) = (ring.head(), 0);
        while ring.next_ending(head).is_some() {
            let Ok(record) = ring.take_record(head, &mut buffer) else {
                noticed += 1;
                break;
            };
            let mut copied = Vec::new();
            record.memory(random.below(2) == 0).append(0x1000 + random.below(50) as u64, 64, &mut copied);
            records += 1;
            assert!(copied.len() <= 64 && records <= SMALL_RING / HEADER_SIZE);
        }
        ring.call_in_progress(&mut buffer);
    }
    assert!(noticed > 50_000, "only {noticed} scribbles were noticed");
}
