// Makes each syscall with every register holding the value given, behind a filter that refuses them all.
#include "calls.h"

int main(int count, char **words) {
  unsigned long value = strtoul(words[1], NULL, 0);
  refuse_calls();
  begin();
  for (int number = 0; number <= 450; number++) {
    // 335 and 336 are for uprobes; no filter applies to them.
    if (number == SYS_exit_group || (number > 334 && number < 424)) continue;
    CALL_NUMBER(number, value, value, value, value, value, value);
  }
  CALL(exit_group, 0);
}
