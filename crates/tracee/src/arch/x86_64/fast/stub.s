# Runs in the tracee, in place of a syscall instruction whose address is in r11. Like that instruction, it changes
# only rax, rcx and r11. The engine can take a thread out of it at any instruction (see evacuation.rs),
# going by the labels, so their order matters.
#
#   rbx  control block      rbp  record        rdi  where the next snippet goes
#   r12  end of the room    r13  program       r14, r15  next and last iovec

.macro ptx_label name
.globl ptx_stub_\name
.hidden ptx_stub_\name
ptx_stub_\name:
.endm

# Into rdx.
.macro ptx_ring_size
    mov edx, {LARGE_RING}
    mov ecx, {SMALL_RING}
    cmp ebx, {FIRST_SMALL_RING}
    cmovae edx, ecx
.endm

.macro ptx_time_stamp field
    rdtsc
    mov [rbx + \field], eax
    mov [rbx + \field + 4], edx
.endm

.macro ptx_load_arguments
    mov rdi, [rbx + {ARGS}]
    mov rsi, [rbx + {ARGS} + 8]
    mov rdx, [rbx + {ARGS} + 16]
.endm

# Leaves through rcx, with rax as it is.
.macro ptx_restore_and_leave
    ptx_load_arguments
    mov r11, [rbx + {FLAGS}]
    popfq
    mov rbp, [rbx + {SAVED} + 8]
    mov r12, [rbx + {SAVED} + 16]
    mov r13, [rbx + {SAVED} + 24]
    mov r14, [rbx + {SAVED} + 32]
    mov r15, [rbx + {SAVED} + 40]
    mov rsp, [rbx + {SAVED} + 48]
    mov rbx, [rbx + {SAVED}]
    jmp rcx
.endm

# Runs the operations after r13, up to an END. They are described in stub_layout.rs.
.macro ptx_run_program give_up, at_exit
20: add r13, {OPERATION_SIZE}
    movzx eax, byte ptr [r13 + {KIND}]
    cmp eax, {END}
    je 29f
    cmp eax, {GIVE_UP}
    je \give_up
    movzx ecx, byte ptr [r13 + {ARG}]
    mov rsi, [rbx + {ARGS} + rcx * 8]
    cmp eax, {SKIP}
    jne 22f
    and rsi, [r13 + {MASK}]
    cmp rsi, [r13 + {VALUE}]
    jne 20b
    mov eax, [r13 + {SIZE}]
    add r13, rax
    jmp 20b

22: test rsi, rsi
    jz 20b
    mov rdx, [r13 + {VALUE}]
    cmp qword ptr [r13 + {MASK}], 0
    je 23f
    movzx ecx, byte ptr [r13 + {COUNT_ARG}]
    mov rcx, [rbx + {ARGS} + rcx * 8]
    and rcx, [r13 + {MASK}]
    cmp rcx, rdx
    cmovb rdx, rcx
23: mov ecx, [r13 + {SIZE}]
    imul rdx, rcx
    lea r14, [rdi + {SNIPPET_HEADER}]
    mov r15, r14
    cmp eax, {VECTOR}
    jne 24f
    add r15, rdx

    # One snippet, of up to rdx bytes from rsi.
24: lea rcx, [rdi + rdx + {SNIPPET_HEADER} + 8]
    cmp rcx, r12
    ja \give_up
    mov [rdi], rsi
    add rdi, {SNIPPET_HEADER}
    mov r11, rdi
    test rdx, rdx
    jz 26f
    cmp eax, {STRING}
    je 25f
    mov rcx, rdx
    rep movsb
    jmp 26f
25: movzx ecx, byte ptr [rsi]
    mov [rdi], cl
    inc rsi
    inc rdi
    jrcxz 26f
    dec rdx
    jnz 25b
26: mov rcx, rdi
    sub rcx, r11
    mov [r11 - 8], ecx
    mov dword ptr [r11 - 4], \at_exit
    add rdi, 7
    and rdi, -8

27: cmp r14, r15
    jae 20b
    mov rsi, [r14]
    mov rdx, [r14 + 8]
    add r14, 16
    mov rcx, [r13 + {MOST_OF_EACH}]
    cmp rdx, rcx
    cmova rdx, rcx
    test rsi, rsi
    jz 27b
    jmp 24b
29:
.endm

.pushsection .rodata.ptx_stub, "a"

ptx_label start
    # Does GS point at a ring? The flags are not saved yet, so this compares without touching them.
    rdgsbase rcx
    bswap rcx
    lea ecx, [rcx + {MINUS_SWAPPED_REGION}]
    jrcxz 2f
    jmp r11
2:  rdgsbase rcx
    mov [rcx + {SITE}], r11
    mov [rcx + {NUMBER}], rax
    mov [rcx + {ARGS}], rdi
    mov [rcx + {ARGS} + 8], rsi
    mov [rcx + {ARGS} + 16], rdx
    mov [rcx + {ARGS} + 24], r10
    mov [rcx + {ARGS} + 32], r8
    mov [rcx + {ARGS} + 40], r9
    mov [rcx + {SAVED}], rbx
    mov [rcx + {SAVED} + 8], rbp
    mov [rcx + {SAVED} + 16], r12
    mov [rcx + {SAVED} + 24], r13
    mov [rcx + {SAVED} + 32], r14
    mov [rcx + {SAVED} + 40], r15
    mov [rcx + {SAVED} + 48], rsp
ptx_label registers_saved
    mov rbx, rcx
    lea rsp, [rbx + {FLAGS} + 8]
    pushfq
ptx_label flags_saved
    cld
    cmp qword ptr [rbx + {ENABLED}], 0
    je ptx_stub_go_back
    cmp eax, {TABLE_ENTRIES}
    jae ptx_stub_go_back
    lea rcx, [rip + ptx_stub_start]
    mov eax, eax
    mov eax, [rcx + {TABLE} + rax * 4]
    test eax, eax
    jz ptx_stub_go_back
    lea r13, [rcx + rax - {OPERATION_SIZE}]

    # The room is what the engine has read, up to the ring's end. Whatever was scribbled, it is inside the ring.
    ptx_ring_size
    mov rax, [rbx + {POSITION}]
    and rax, -8
    lea rbp, [rdx - 1]
    and rbp, rax
    mov r12, [rbx + {TAIL}]
    add r12, rdx
    sub r12, rax
    sub rdx, rbp
    cmp r12, rdx
    cmova r12, rdx
    cmp r12, {HEADER_SIZE}
    jae 3f
ptx_stub_go_back:
    mov rax, [rbx + {NUMBER}]
    mov rcx, [rbx + {SITE}]
    ptx_restore_and_leave

3:  lea rbp, [rbx + rbp + {CONTROL_SIZE}]
    add r12, rbp
    lea rdi, [rbp + {HEADER_SIZE}]
    ptx_run_program ptx_stub_go_back, 0
    mov r14, rdi
    sub rdi, rbp
    mov [rbx + {LENGTH}], rdi
    ptx_time_stamp {STARTED}
    or qword ptr [rbx + {POSITION}], {IN_CALL}
    ptx_load_arguments
    mov rax, [rbx + {NUMBER}]
    syscall
ptx_label returned
    mov [rbx + {RESULT}], rax
ptx_label result_saved
    ptx_time_stamp {ENDED}
    # Locked, so that an engine that disables the ring and then sees IN_CALL knows that the next test will fail.
    lock xor qword ptr [rbx + {POSITION}], {IN_CALL} + {RETURNED}
    cmp qword ptr [rbx + {ENABLED}], 0
    je ptx_stub_ask_engine
    mov rdi, r14
    ptx_run_program ptx_stub_ask_engine, 1

    sub rdi, rbp
    mov [rbp + {LENGTH}], rdi
.irp field, 8, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88
    mov rax, [rbx + \field]
    mov [rbp + \field], rax
.endr
    mov rax, [rbx + {POSITION}]
    and rax, -8
    mov [rbp + {POSITION}], rax
    add rax, rdi
    ptx_ring_size
    lea rsi, [rdx - 1]
    shr edx, 2
    lea rdx, [rdx + rdx * 2]
    mov rcx, rax
    and rcx, rsi
    cmp rcx, rdx
    jb 4f
    or rax, rsi
    inc rax
4:  mov [rbx + {POSITION}], rax

    mov rax, [rbx + {RESULT}]
    mov rcx, [rbx + {SITE}]
    add rcx, 2
    ptx_restore_and_leave

    # A call that the filter always stops. The engine skips it, and finishes the record itself.
ptx_stub_ask_engine:
    mov eax, {ALWAYS_STOPS}
    syscall
ptx_label end

.popsection
