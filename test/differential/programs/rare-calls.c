// Calls whose arguments have two forms in `args`. All but the first are refused by a filter.
#include "calls.h"
#include <elf.h>
#include <linux/bpf.h>
#include <linux/if_alg.h>
#include <linux/loop.h>
#include <linux/ptrace.h>
#include <sys/socket.h>
#include <sys/uio.h>

// Two registers, or on arm64 the array that begins the set.
#ifdef __aarch64__
#define REGISTER_BYTES 248
#else
#define REGISTER_BYTES 16
#endif

int main(void) {
  // The verifier rejects this, since the program returns a register that it never set.
  static char log[4096];
  struct bpf_insn code[] = {{BPF_JMP | BPF_EXIT}};
  union bpf_attr load = {.prog_type = BPF_PROG_TYPE_SOCKET_FILTER, .insn_cnt = 1, .insns = (long)code,
                         .license = (long)"MIT", .log_level = 1, .log_size = sizeof log, .log_buf = (long)log};
  CALL(bpf, BPF_PROG_LOAD, &load, 48);

  refuse_calls();
  CALL(ioctl, 9, LOOP_SET_STATUS64, (&(struct loop_info64){.lo_offset = 512, .lo_file_name = "disk.img"}));
  CALL(ioctl, 9, 0x80685600, BAD);
  CALL(bind, 9, (&(struct sockaddr_alg){AF_ALG, "hash", .salg_name = "sha256"}), sizeof(struct sockaddr_alg));
  CALL(ptrace, PTRACE_SETREGSET, 77, NT_PRSTATUS, (&(struct iovec){(long[31]){15, 14}, REGISTER_BYTES}));
  CALL(exit_group, 0);
}
