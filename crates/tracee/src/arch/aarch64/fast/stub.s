// Runs in the tracee, in place of an svc instruction. Like that instruction, it changes only x0. The engine can take a
// thread out of it at any instruction (see evacuation.rs), going by the labels, so their order matters.
//
// A trampoline has pushed x16 and x17, and left the address of its ways back in x17. The stack is given back before the
// call is made, because the call may unmap it. The link register is not used, so no return address has to be signed,
// and neither this code nor a trampoline is in a page that BTI guards.
//
//   x16  control block      x17  record        x9  where the next snippet goes
//   x10  end of the room    x11  program       x4, x5  next and last iovec
//
// Another processor may see these loads and stores in any order, except as the comments that begin "Order" say.

.macro ptx_label name
.globl ptx_stub_\name
.hidden ptx_stub_\name
ptx_stub_\name:
.endm

// Into x2. Whatever was scribbled, it stays inside the ring's slot.
.macro ptx_ring_size
    ldr x2, [x16, {RING_SIZE}]
    and x2, x2, 2 * {LARGE_RING} - 1
.endm

// Order: a call has returned just before each, so the counter is not read early. Nor is it read late, since the next
// release publishes the value.
.macro ptx_time_stamp field
    mrs x0, cntvct_el0
    str x0, [x16, \field]
.endm

// Order: the release publishes the header to an engine that sees the state. An acquire never overtakes a release, and
// the engine has a fence between disabling the ring and reading the state. So one of the two sees the other's store.
.macro ptx_change_state bits, if_disabled
    ldr x0, [x16, {POSITION}]
    eor x0, x0, \bits
    stlr x0, [x16]
    add x0, x16, {ENABLED}
    ldar x0, [x0]
    cbz x0, \if_disabled
.endm

.macro ptx_load_call
    ldp x8, x0, [x16, {NUMBER}]
    ldp x1, x2, [x16, {ARGS} + 8]
    ldp x3, x4, [x16, {ARGS} + 24]
    ldr x5, [x16, {ARGS} + 40]
.endm

// Leaves by one of the trampoline's ways back, which restores x16 and x17. x0 gets this field.
.macro ptx_restore_and_leave field, way
    ldr x0, [x16, {FLAGS}]
    msr nzcv, x0
    ptx_load_call
    ldr x0, [x16, \field]
    ldp x9, x10, [x16, {SAVED} + 16]
    ldr x11, [x16, {SAVED} + 32]
    mov x17, x16
    ldr x16, [x17, {WAYS_BACK}]
    add x16, x16, \way
    br x16
.endm

// Runs the operations after x11, up to an END. They are described in stub_layout.rs.
.macro ptx_run_program give_up, no_room, at_exit
20: add x11, x11, {OPERATION_SIZE}
    ldrh w8, [x11, {KIND}]
    cmp w8, {GIVE_UP}
    b.lo 29f
    b.eq \give_up
    add x3, x16, {ARGS}
    ldrb w0, [x11, {ARG}]
    ldr x0, [x3, x0, lsl 3]
    ldrb w1, [x11, {COUNT_ARG}]
    ldr x2, [x11, {MASK}]
    ldr x4, [x11, {VALUE}]
    ldr w5, [x11, {SIZE}]
    cmp w8, {LOAD}
    b.hi 21f
    b.eq 30f
    and x0, x0, x2
    cmp x0, x4
    b.ne 20b
    add x11, x11, x5
    b 20b

30: cbz x0, 31f
    ldr x0, [x0, x4]
31: str x0, [x3, x1, lsl 3]
    b 20b

21: ldr x1, [x3, x1, lsl 3]
.if \at_exit == 0
    cmp w8, {GUARD}
    b.ne 22f
    // The calls that change mappings ignore a pointer's tag.
    ubfx x0, x0, 0, 56
    cbnz x2, 32f
    mov w0, w0
    mov x1, 1
32: add x1, x1, x0
    adr x3, .Lptx_start + {GUARDS}
33: ldp x4, x5, [x3], 16
    cbz x5, 20b
    cmp x0, x5
    b.hs 33b
    cmp x1, x4
    b.ls 33b
    b \give_up
.endif

22: cbz x0, 20b
    cbz x2, 23f
    and x1, x1, x2
    cmp x1, x4
    csel x4, x1, x4, lo
23: mul x1, x4, x5
    add x4, x9, {SNIPPET_HEADER}
    add x5, x4, x1
    cmp w8, {VECTOR}
    csel x5, x5, x4, eq

    // One snippet, of up to x1 bytes from x0.
24: add x2, x9, x1
    add x2, x2, {SNIPPET_HEADER} + 8
    cmp x2, x10
    b.hi \no_room
    str x0, [x9], {SNIPPET_HEADER}
    mov x3, x9
    cmp w8, {STRING}
    b.eq 25f
34: cmp x1, 8
    b.lo 25f
    ldr x2, [x0], 8
    str x2, [x9], 8
    sub x1, x1, 8
    b 34b
25: cbz x1, 26f
    sub x1, x1, 1
    ldrb w2, [x0], 1
    strb w2, [x9], 1
    cbnz w2, 25b
    cmp w8, {STRING}
    b.ne 25b
26: sub x2, x9, x3
    mov w1, \at_exit
    stp w2, w1, [x3, -8]
    add x9, x9, 7
    and x9, x9, -8

27: cmp x4, x5
    b.hs 20b
    ldp x0, x1, [x4], 16
    ldr x2, [x11, {MOST_OF_EACH}]
    cmp x1, x2
    csel x1, x1, x2, lo
    cbz x0, 27b
    b 24b
29:
.endm

.pushsection .rodata.ptx_stub, "a"
.balign 8

ptx_label start
.Lptx_start:
    stp x0, x8, [sp, {PUSHED_CALL}]
ptx_label pushed
    // At the call's svc, a thread that has yet to make the call looks like one that is to restart it. The engine tells
    // them apart by the first argument of the last call that was made, so this one's must differ.
    mvn x0, x0
    mov x8, {SYS_GETTID}
    svc 0
ptx_label question
    // The flags are not saved yet, so this leaves them alone.
    // Order: a thread's own entry changes only while the thread is stopped, and no other entry can match.
    adr x16, .Lptx_start + {OWNERS}
1:  ldr w8, [x16, 4]!
    cbnz w8, 2f
    ldp x0, x8, [sp, {PUSHED_CALL}]
    br x17
2:  eor w8, w8, w0
    cbnz w8, 1b
    adr x0, .Lptx_start + {OWNERS}
    sub x16, x16, x0
    adr x0, .Lptx_start
    add x16, x0, x16, lsl {RING_SLOT_BITS} - 2

    ldr x0, [x17, {SITE_LITERAL}]
    str x0, [x16, {SITE}]
    ldp x0, x8, [sp, {PUSHED_CALL}]
    stp x8, x0, [x16, {NUMBER}]
    stp x1, x2, [x16, {ARGS} + 8]
    stp x3, x4, [x16, {ARGS} + 24]
    str x5, [x16, {ARGS} + 40]
    mrs x0, nzcv
    str x0, [x16, {FLAGS}]
    ldp x0, x8, [sp]
    stp x0, x8, [x16, {SAVED}]
    stp x9, x10, [x16, {SAVED} + 16]
    str x11, [x16, {SAVED} + 32]
    str x17, [x16, {WAYS_BACK}]
    add sp, sp, {FRAME}
ptx_label registers_saved
    ldr x0, [x16, {ENABLED}]
    cbz x0, .Lptx_go_back
    ldr w8, [x16, {NUMBER}]
    cmp w8, {TABLE_ENTRIES}
    b.hs .Lptx_go_back
    // Order: the engine writes a program before its offset, and the program's address depends on this load.
    adr x1, .Lptx_start
    add x0, x1, {TABLE}
    ldr w0, [x0, x8, lsl 2]
    cbz w0, .Lptx_go_back
    add x11, x1, x0
    sub x11, x11, {OPERATION_SIZE}

    // The room is what the engine has read, up to the ring's end.
    // Order: the engine releases the tail once it has copied a record, and the acquire keeps our stores after that.
    ptx_ring_size
    ldr x0, [x16, {POSITION}]
    and x0, x0, -8
    sub x17, x2, 1
    and x17, x17, x0
    add x10, x16, {TAIL}
    ldar x10, [x10]
    add x10, x10, x2
    sub x10, x10, x0
    sub x2, x2, x17
    cmp x10, x2
    csel x10, x10, x2, lo
    cmp x10, {HEADER_SIZE}
    b.hs 4f
.Lptx_full_at_entry:
    mov w0, 1
    strb w0, [x16, {WAS_FULL}]
.Lptx_go_back:
    ldr x0, [x16, {POSITION}]
    and x0, x0, -8
    str x0, [x16, {POSITION}]
    mov w0, 1
    strb w0, [x16, {GAVE_UP}]
    ptx_restore_and_leave {ARGS}, {TO_CALL}

4:  add x17, x17, x16
    add x17, x17, {CONTROL_SIZE}
    add x10, x10, x17
    add x9, x17, {HEADER_SIZE}
    ptx_run_program .Lptx_go_back, .Lptx_full_at_entry, 0
    sub x0, x9, x17
    str x0, [x16, {LENGTH}]
    ptx_time_stamp {STARTED}
    // An engine that disables the ring and then sees no IN_CALL knows that no call will be made here.
    ptx_change_state {IN_CALL}, .Lptx_go_back
    ptx_load_call
    svc 0
ptx_label returned
    str x0, [x16, {RESULT}]
ptx_label result_saved
    ptx_time_stamp {ENDED}
    // If it still sees IN_CALL, it knows that this test will fail.
    ptx_change_state ({IN_CALL} + {RETURNED}), .Lptx_ask_engine
    ptx_run_program .Lptx_ask_engine, .Lptx_full_at_exit, 1

    sub x9, x9, x17
    str x9, [x17, {LENGTH}]
.irp field, 16, 32, 48, 64, 80
    ldp x0, x1, [x16, \field]
    stp x0, x1, [x17, \field]
.endr
    ldp x0, x1, [x16, {POSITION}]
    and x0, x0, -8
    stp x0, x1, [x17, {POSITION}]
    add x0, x0, x9
    ptx_ring_size
    sub x1, x2, 1
    sub x2, x2, x2, lsr 2
    and x3, x0, x1
    orr x1, x1, x0
    cmp x3, x2
    csinc x0, x0, x1, lo
    // Order: the release publishes the record. The barrier keeps what follows after it: the next call's header, which
    // the engine trusts if the position has not changed, and the program's stores, which may set off another thread's call.
    stlr x0, [x16]
    dmb ishst

.Lptx_leave:
    ptx_restore_and_leave {RESULT}, {PAST_CALL}

.Lptx_full_at_exit:
    mov w0, 1
    strb w0, [x16, {WAS_FULL}]
    // A call that always stops. The engine skips it, and finishes the record itself.
.Lptx_ask_engine:
    mov x1, 0
    mov x2, 0
    mov x8, {SYS_SIGPROCMASK}
    svc 0
ptx_label doorbell
    b .Lptx_leave

    // For calls that the engine injects. The filter lets the first through as it does the program's, and stops the second.
ptx_label shortcut
    svc 0
    mov x8, {SYS_SIGPROCMASK}
    svc 0
ptx_label end

.popsection
