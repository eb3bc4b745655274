#include "calls.h"
#ifdef __x86_64__
#include <asm/ldt.h>
#include <asm/prctl.h>
#endif
#include <linux/audit.h>
#include <linux/capability.h>
#include <linux/kcmp.h>

static long room[64];

static void real_calls(void) {
  CALL(prctl, PR_SET_NAME, "a name that is too long");
  CALL(prctl, PR_GET_NAME, room);
  expect("prctl(PR_SET_NAME, \"fifteen letters\") = 0");
  CALL(prctl, PR_SET_NAME, "fifteen letters");
  CALL(prctl, PR_SET_NAME, "short");
  CALL(prctl, PR_SET_PDEATHSIG, SIGTERM);
  CALL(prctl, PR_SET_KEEPCAPS, 1);
  int readers[] = {PR_GET_PDEATHSIG, PR_GET_DUMPABLE, PR_GET_KEEPCAPS, PR_GET_SECCOMP, PR_GET_TSC, PR_GET_SECUREBITS,
                   PR_GET_TIMERSLACK, PR_GET_CHILD_SUBREAPER, PR_GET_TID_ADDRESS, PR_GET_TIMING};
  for (int index = 0; index < 10; index++) CALL(prctl, readers[index], room);
  CALL(prctl, PR_MCE_KILL_GET);
  CALL(prctl, PR_GET_SPECULATION_CTRL, PR_SPEC_STORE_BYPASS);
  CALL(prctl, PR_CAPBSET_READ, CAP_SYS_ADMIN);
#ifdef __x86_64__
  CALL(arch_prctl, ARCH_GET_FS, room);
  CALL(arch_prctl, ARCH_GET_GS, room);
  CALL(arch_prctl, ARCH_GET_CPUID);
  CALL(arch_prctl, ARCH_GET_XCOMP_SUPP, room);
#endif
  CALL(seccomp, SECCOMP_GET_ACTION_AVAIL, 0, &(int){SECCOMP_RET_LOG});
  CALL(seccomp, SECCOMP_GET_NOTIF_SIZES, 0, room);
  CALL(personality, 0xffffffff);
  CALL(personality, 0x0040000);
  CALL(personality, 0);
}

int main(void) {
  begin();
  real_calls();
  refuse_calls();
  for (int option = 0; option < 65; option++) {
    int is_for_arm = option == PR_PAC_RESET_KEYS || option == PR_SET_TAGGED_ADDR_CTRL ||
                     option == PR_PAC_SET_ENABLED_KEYS;
    if (!is_for_arm) CALL(prctl, option, 1, 2, 3, 4);
  }
  CALL(prctl, JUNK | PR_SET_NAME, BAD);
  CALL(prctl, PR_SET_PTRACER, -1);
  CALL(prctl, PR_SET_PTRACER, 77);
  CALL(prctl, PR_SET_VMA, PR_SET_VMA_ANON_NAME, BAD, 4096, "heap");
  CALL(prctl, PR_SET_VMA, 5, BAD, 4096, 6);
  CALL(prctl, PR_CAP_AMBIENT, PR_CAP_AMBIENT_CLEAR_ALL);
  CALL(prctl, PR_MCE_KILL, PR_MCE_KILL_CLEAR, 1);
  CALL(prctl, PR_CAPBSET_DROP, 99);
  CALL(prctl, PR_SET_SECCOMP, 9, 1, 2, 3);
  CALL(prctl, 999, 0, 1);
#ifdef __x86_64__
  int codes[] = {ARCH_SET_GS, ARCH_SET_FS, ARCH_SET_CPUID, ARCH_REQ_XCOMP_PERM, ARCH_MAP_VDSO_64, 0x3001};
  for (int index = 0; index < 6; index++) CALL(arch_prctl, codes[index], 18);
#endif

  struct sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 4),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, AUDIT_ARCH_X86_64, 1, 0),
      BPF_JUMP(BPF_JMP | BPF_JSET | BPF_X, 0, 0, 0),
      BPF_STMT(BPF_ALU | BPF_AND | BPF_K, 0xff),
      BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0),
      BPF_STMT(BPF_ST, 1),
      BPF_STMT(BPF_MISC | BPF_TXA, 0),
      BPF_STMT(BPF_RET | BPF_A, 0),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
  };
  struct sock_fprog filter = {10, code};
  CALL(seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC | SECCOMP_FILTER_FLAG_LOG, &filter);
  CALL(seccomp, SECCOMP_SET_MODE_FILTER, 0, (&(struct sock_fprog){1, BAD}));
  CALL(seccomp, SECCOMP_SET_MODE_FILTER, 0x1000, NULL);
  CALL(seccomp, SECCOMP_SET_MODE_STRICT, 0, NULL);
  CALL(seccomp, 99, 1, BAD);
  CALL(personality, 0x0400008 | 0x1000);
  CALL(personality, 0x77);
  for (int type = 0; type < 9; type++) CALL(kcmp, 1, 2, type, 3, 4);
  CALL(kcmp, 1, 2, KCMP_EPOLL_TFD, 3, (&(struct kcmp_epoll_slot){4, 5, 6}));
#ifdef __x86_64__
  struct user_desc segment = {3, 0x1000, 0xfffff, 1, 2, 0, 1, 0, 1};
  CALL(modify_ldt, 1, &segment, sizeof segment);
  CALL(modify_ldt, 0, room, 32);
  CALL(set_thread_area, &segment);
  CALL(get_thread_area, &segment);
  CALL(get_thread_area, BAD);
#endif
}
