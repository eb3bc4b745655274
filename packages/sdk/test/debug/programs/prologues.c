// Never runs on its own: a debugger sends it to each instruction, which is followed by a place to stop.
#define AT(name, instruction) ".globl " name "\n" name ": " instruction "\n.globl after_" name "\nafter_" name ": nop\n"
#define PUSH(name) AT("push_" name, "push %" name)

asm(".text\n" AT("endbr", "endbr64") AT("sub_small", "sub $24, %rsp") AT("sub_negative", "sub $-128, %rsp")
    AT("sub_large", "sub $4104, %rsp")
    PUSH("rax") PUSH("rcx") PUSH("rdx") PUSH("rbx") PUSH("rsp") PUSH("rbp") PUSH("rsi") PUSH("rdi")
    PUSH("r8") PUSH("r9") PUSH("r10") PUSH("r11") PUSH("r12") PUSH("r13") PUSH("r14") PUSH("r15"));

int main(void) {}
