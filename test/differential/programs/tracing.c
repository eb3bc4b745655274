#include "calls.h"
#include <elf.h>
#include <linux/bpf.h>
#include <linux/perf_event.h>
#include <linux/ptrace.h>
#include <sys/uio.h>

int main(void) {
  static long room[66] = {SIGUSR1};
  begin();
  refuse_calls();
  for (int request = 0; request < 35; request++) {
#ifdef __aarch64__
    // strace remarks on the requests of 32-bit Arm.
    if ((request >= 12 && request <= 15) || request == 22 || request == 23 || (request >= 27 && request <= 30)) continue;
#endif
    CALL(ptrace, request, 77, 8, 9);
  }
  for (int request = 0x4200; request < 0x420f; request++) CALL(ptrace, request, 77, 1, 9);
  CALL(ptrace, PTRACE_SEIZE, 77, 0, PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL);
  CALL(ptrace, PTRACE_CONT, 77, 0, 0);
  CALL(ptrace, PTRACE_PEEKUSR, 77, 848, room);
  CALL(ptrace, PTRACE_PEEKUSR, 77, 856, room);
  CALL(ptrace, PTRACE_POKEUSR, 77, 120, -1);
  CALL(ptrace, PTRACE_POKEUSR, 77, 3, 0);
#ifdef __x86_64__
  CALL(ptrace, PTRACE_SETREGS, 77, 0, room);
#endif
  CALL(ptrace, PTRACE_SETSIGINFO, 77, 0, room);
  CALL(ptrace, PTRACE_SETSIGMASK, 77, 8, room);
  CALL(ptrace, PTRACE_GETREGSET, 77, NT_PRSTATUS, (&(struct iovec){room, 216}));
#ifdef __aarch64__
  CALL(ptrace, PTRACE_SETREGSET, 77, NT_PRSTATUS, (&(struct iovec){room, 272}));
  expect("ptrace(PTRACE_SETREGSET, 77, NT_FPREGSET, {iov_base={vregs=[0xa, 0, ");
  CALL(ptrace, PTRACE_SETREGSET, 77, NT_FPREGSET, (&(struct iovec){room, 528}));
#else
  CALL(ptrace, PTRACE_SETREGSET, 77, NT_PRSTATUS, (&(struct iovec){room, 216}));
  CALL(ptrace, PTRACE_SETREGSET, 77, NT_FPREGSET, (&(struct iovec){room, 512}));
#endif
  CALL(ptrace, PTRACE_SETREGSET, 77, NT_ARM_SYSTEM_CALL, (&(struct iovec){BAD, 4}));
  CALL(ptrace, PTRACE_SETREGSET, 77, NT_X86_XSTATE, (&(struct iovec){BAD, 512}));
  CALL(ptrace, PTRACE_PEEKSIGINFO, 77, (&(struct ptrace_peeksiginfo_args){1, 1, 2}), room);

  struct perf_event_attr event = {PERF_TYPE_SOFTWARE, sizeof event, PERF_COUNT_SW_TASK_CLOCK, .sample_period = 1000,
                                  .sample_type = PERF_SAMPLE_IP | PERF_SAMPLE_TID, .disabled = 1, .exclude_kernel = 1};
  CALL(perf_event_open, &event, 0, -1, -1, PERF_FLAG_FD_CLOEXEC);
  event = (struct perf_event_attr){PERF_TYPE_HARDWARE, 64, 1, .sample_freq = 99, .freq = 1,
                                   .read_format = 3, .precise_ip = 2};
  CALL(perf_event_open, &event, 77, 1, 5, 0);
  event.type = PERF_TYPE_RAW;
  CALL(perf_event_open, &event, 77, 1, 5, 0);
  CALL(perf_event_open, NULL, -1, 0, -1, -1);
  for (int command = 0; command < 36; command++) CALL(bpf, command, NULL, 0);
  CALL(bpf, 999, BAD, 8);
  union bpf_attr map = {{BPF_MAP_TYPE_ARRAY, 4, 8, 16}};
  CALL(bpf, BPF_MAP_CREATE, &map, 72);
  struct bpf_insn code[] = {{BPF_ALU64 | BPF_MOV | BPF_K, .imm = 7}, {BPF_STX | BPF_DW | BPF_MEM, 10, 1, -8}, {BPF_JMP | BPF_EXIT}};
  union bpf_attr program = {.prog_type = BPF_PROG_TYPE_XDP, .insn_cnt = 3, .insns = (long)code, .license = (long)"MIT"};
  CALL(bpf, BPF_PROG_LOAD, &program, 128);
}
