// Commands of bpf that answer through their attributes. It exits with 77 if it may not use them.
#include "calls.h"
#include <linux/bpf.h>

#define AT(memory) ((uintptr_t)(memory))
#define BPF(command, last, ...) \
  syscall(SYS_bpf, command, &(union bpf_attr){__VA_ARGS__}, \
          offsetof(union bpf_attr, last) + sizeof((union bpf_attr){}.last))

int main(void) {
  struct bpf_insn code[] = {{BPF_ALU64 | BPF_MOV | BPF_K, .imm = 1}, {BPF_JMP | BPF_EXIT}};
  int map = BPF(BPF_MAP_CREATE, map_name, .map_type = BPF_MAP_TYPE_ARRAY, 4, 8, 3, .map_name = "counts");
  int program = BPF(BPF_PROG_LOAD, prog_name, .prog_type = BPF_PROG_TYPE_SOCKET_FILTER, 2, AT(code), AT("GPL"),
                    .prog_name = "accept");
  static char info[512], packet[64], keys[64], values[64], cursor[8];
  int network = open("/proc/self/ns/net", O_RDONLY);
  if (map < 0 || program < 0 || BPF(BPF_MAP_GET_NEXT_ID, next_id) != 0) return 77;
  begin();

  BPF(BPF_OBJ_GET_INFO_BY_FD, info.info, .info = {map, 40, AT(info)});
  memset(info, 0, sizeof info);
  BPF(BPF_OBJ_GET_INFO_BY_FD, info.info, .info = {map, 88, AT(info)});
  memset(info, 0, sizeof info);
  BPF(BPF_OBJ_GET_INFO_BY_FD, info.info, .info = {program, sizeof info, AT(info)});
  BPF(BPF_OBJ_GET_INFO_BY_FD, info.info, .info = {network, 40, AT(info)});
  BPF(BPF_PROG_QUERY, query.prog_cnt, .query = {network, BPF_FLOW_DISSECTOR, .prog_ids = AT(keys), .prog_cnt = 4});
  BPF(BPF_MAP_LOOKUP_BATCH, batch.flags, .batch = {0, AT(cursor), AT(keys), AT(values), 8, map});
  BPF(BPF_MAP_LOOKUP_BATCH, batch.flags, .batch = {0, AT(cursor), AT(keys), AT(values), 2, map});
  expect("bpf(BPF_PROG_TEST_RUN, {test={prog_fd=4, retval=0 => 1, data_size_in=64, data_size_out=0 => 64, ");
  BPF(BPF_PROG_TEST_RUN, test.duration, .test = {program, .data_size_in = sizeof packet, .data_in = AT(packet)});
  BPF(BPF_MAP_GET_NEXT_ID, next_id);
}
