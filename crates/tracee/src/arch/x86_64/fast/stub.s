# Runs in the tracee, in place of a syscall instruction whose address is in r11. Like that instruction, it changes
# only rax, rcx and r11. The engine can take a thread out of it at any instruction (see evacuation.rs), going by the
# labels, so their order matters.
#
# It never touches the stack or rsp, and it does nothing once the tracer has died. So a signal handler can run at any
# instruction even with no tracer to take the thread out first.
#
#   rbx  control block      rbp  record        rdi  where the next snippet goes
#   r12  end of the room    r13  program       r14, r15  next and last iovec

.macro ptx_label name
.globl ptx_stub_\name
.hidden ptx_stub_\name
ptx_stub_\name:
.endm

# Into rdx. Whatever was scribbled, it stays inside the ring's slot.
.macro ptx_ring_size
    mov edx, [rbx + {RING_SIZE}]
    and edx, 2 * {LARGE_RING} - 1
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

# Leaves through rcx, with this field in rax. The addition sets the overflow flag again, and sahf the others.
.macro ptx_restore_and_leave field
    ptx_load_arguments
    mov eax, [rbx + {FLAGS}]
    add al, 0x7f
    sahf
    mov rax, [rbx + \field]
    mov rbp, [rbx + {SAVED} + 8]
    mov r12, [rbx + {SAVED} + 16]
    mov r13, [rbx + {SAVED} + 24]
    mov r14, [rbx + {SAVED} + 32]
    mov r15, [rbx + {SAVED} + 40]
    mov rbx, [rbx + {SAVED}]
    jmp rcx
.endm

# Runs the operations after r13, up to an END. They are described in stub_layout.rs.
.macro ptx_run_program give_up, no_room, at_exit
20: add r13, {OPERATION_SIZE}
    movzx eax, byte ptr [r13 + {KIND}]
    cmp eax, {GIVE_UP}
    jb 29f
    je \give_up
    movzx ecx, byte ptr [r13 + {ARG}]
    mov rsi, [rbx + {ARGS} + rcx * 8]
    movzx ecx, byte ptr [r13 + {COUNT_ARG}]
    cmp eax, {LOAD}
    ja 21f
    je 30f
    and rsi, [r13 + {MASK}]
    cmp rsi, [r13 + {VALUE}]
    jne 20b
    mov eax, [r13 + {SIZE}]
    add r13, rax
    jmp 20b

30: test rsi, rsi
    jz 31f
    add rsi, [r13 + {VALUE}]
    mov rsi, [rsi]
31: mov [rbx + {ARGS} + rcx * 8], rsi
    jmp 20b

21: mov rcx, [rbx + {ARGS} + rcx * 8]
.if \at_exit == 0
    cmp eax, {GUARD}
    jne 22f
    cmp qword ptr [r13 + {MASK}], 0
    jne 32f
    mov esi, esi
    mov ecx, 1
32: add rcx, rsi
    lea rdx, [rip + ptx_stub_start + {GUARDS} - 16]
33: add rdx, 16
    mov rax, [rdx + 8]
    test rax, rax
    jz 20b
    cmp rsi, rax
    jae 33b
    cmp rcx, [rdx]
    jbe 33b
    jmp \give_up
.endif

22: test rsi, rsi
    jz 20b
    mov rdx, [r13 + {VALUE}]
    cmp qword ptr [r13 + {MASK}], 0
    je 23f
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

    # One snippet, of up to rdx bytes from rsi. No string instructions, since the direction flag is the program's.
24: lea rcx, [rdi + rdx + {SNIPPET_HEADER} + 8]
    cmp rcx, r12
    ja \no_room
    mov [rdi], rsi
    add rdi, {SNIPPET_HEADER}
    mov r11, rdi
    cmp eax, {STRING}
    je 25f
34: cmp rdx, 8
    jb 25f
    mov rcx, [rsi]
    mov [rdi], rcx
    add rsi, 8
    add rdi, 8
    sub rdx, 8
    jmp 34b
25: sub rdx, 1
    jb 26f
    movzx ecx, byte ptr [rsi]
    mov [rdi], cl
    inc rsi
    inc rdi
    test ecx, ecx
    jnz 25b
    cmp eax, {STRING}
    jne 25b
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
    # Does GS point at a ring, and does its tracer live? The flags are not saved yet, so this leaves them alone.
    rdgsbase rcx
    bswap rcx
    lea ecx, [rcx + {MINUS_SWAPPED_REGION}]
    jrcxz 3f
2:  jmp r11
3:  movzx ecx, byte ptr gs:[{ALIVE}]
    jrcxz 2b
    rdgsbase rcx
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
ptx_label registers_saved
    mov rbx, rcx
    mov edx, eax
    lahf
    seto al
    mov [rbx + {FLAGS}], eax
ptx_label flags_saved
    cmp qword ptr [rbx + {ENABLED}], 0
    je ptx_stub_go_back
    cmp edx, {TABLE_ENTRIES}
    jae ptx_stub_go_back
    lea rcx, [rip + ptx_stub_start]
    mov eax, [rcx + {TABLE} + rdx * 4]
    test eax, eax
    jz ptx_stub_go_back
    lea r13, [rcx + rax - {OPERATION_SIZE}]

    # The room is what the engine has read, up to the ring's end.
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
    jae 4f
ptx_stub_full_at_entry:
    mov byte ptr [rbx + {WAS_FULL}], 1
ptx_stub_go_back:
    and qword ptr [rbx + {POSITION}], -8
    mov byte ptr [rbx + {GAVE_UP}], 1
    mov rcx, [rbx + {SITE}]
    ptx_restore_and_leave {NUMBER}

4:  lea rbp, [rbx + rbp + {CONTROL_SIZE}]
    add r12, rbp
    lea rdi, [rbp + {HEADER_SIZE}]
    ptx_run_program ptx_stub_go_back, ptx_stub_full_at_entry, 0
    mov r14, rdi
    sub rdi, rbp
    mov [rbx + {LENGTH}], rdi
    ptx_time_stamp {STARTED}
    or qword ptr [rbx + {POSITION}], {IN_CALL}
    # An engine that disables the ring, waits a moment and then sees no IN_CALL knows that no call will be made here.
    cmp qword ptr [rbx + {ENABLED}], 0
    je ptx_stub_go_back
    ptx_load_arguments
    mov rax, [rbx + {NUMBER}]
    syscall
ptx_label returned
    mov [rbx + {RESULT}], rax
ptx_label result_saved
    ptx_time_stamp {ENDED}
    # If it still sees IN_CALL, it knows that the next test will fail.
    xor qword ptr [rbx + {POSITION}], {IN_CALL} + {RETURNED}
    cmp qword ptr [rbx + {ENABLED}], 0
    je ptx_stub_ask_engine
    mov rdi, r14
    ptx_run_program ptx_stub_ask_engine, ptx_stub_full_at_exit, 1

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
    jb 5f
    or rax, rsi
    inc rax
5:  mov [rbx + {POSITION}], rax

ptx_stub_leave:
    mov rcx, [rbx + {SITE}]
    add rcx, 2
    ptx_restore_and_leave {RESULT}

ptx_stub_full_at_exit:
    mov byte ptr [rbx + {WAS_FULL}], 1
    # A call that always stops. The engine skips it, and finishes the record itself. With no engine, it does nothing.
ptx_stub_ask_engine:
    xor esi, esi
    xor edx, edx
    mov eax, {SYS_SIGPROCMASK}
    syscall
ptx_label doorbell
    jmp ptx_stub_leave

    # The handler for SIGSYS. It runs only once the tracer has died, since a live one answers the signal itself.
ptx_label handler
    cmp dword ptr [rsi + 8], {SYS_USER_DISPATCH}
    jne 7f
    # Make the call again, unless the tracer had dealt with it already.
    mov rax, [rsi + 16]
    cmp rax, [rdx + {CONTEXT_RIP}]
    jne 6f
    sub qword ptr [rdx + {CONTEXT_RIP}], 2
6:  ret
    # The signal is the program's. Put its own action back, and send the signal again.
7:  mov r8, rsi
    lea rsi, [rip + ptx_stub_start + {PROGRAM_ACTION}]
    xor edx, edx
    mov r10d, 8
    mov eax, {SYS_SIGACTION}
    syscall
    mov edx, edi
    mov r10, r8
    mov eax, {SYS_GETTID}
    syscall
    mov esi, eax
    mov eax, {SYS_GETPID}
    syscall
    mov edi, eax
    mov eax, {SYS_TGSIGQUEUEINFO}
    syscall
    ret
ptx_label restorer
    mov eax, {SYS_SIGRETURN}
    syscall

    # For calls that the engine injects. The filter lets the first through as it does the program's, and stops the second.
ptx_label shortcut
    syscall
    mov rdi, rax
    mov eax, {SYS_SIGPROCMASK}
    syscall
ptx_label end

.popsection
