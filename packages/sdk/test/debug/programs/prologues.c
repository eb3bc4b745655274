// Never runs on its own: a debugger sends it to each instruction, which is followed by a place to stop.
#define AT(name, instruction) ".globl " name "\n" name ": " instruction "\n.globl after_" name "\nafter_" name ": nop\n"

#ifdef __aarch64__
asm(".text\n" AT("sub_small", "sub sp, sp, 16") AT("sub_large", "sub sp, sp, 4080") AT("sub_shifted", "sub sp, sp, 8192")
    AT("save_small", "stp x29, x30, [sp, -16]!") AT("save_large", "stp x29, x30, [sp, -512]!"));
#else
#define PUSH(name) AT("push_" name, "push %" name)

asm(".text\n" AT("endbr", "endbr64") AT("sub_small", "sub $24, %rsp") AT("sub_negative", "sub $-128, %rsp")
    AT("sub_large", "sub $4104, %rsp")
    PUSH("rax") PUSH("rcx") PUSH("rdx") PUSH("rbx") PUSH("rsp") PUSH("rbp") PUSH("rsi") PUSH("rdi")
    PUSH("r8") PUSH("r9") PUSH("r10") PUSH("r11") PUSH("r12") PUSH("r13") PUSH("r14") PUSH("r15"));
#endif

int main(void) {}
