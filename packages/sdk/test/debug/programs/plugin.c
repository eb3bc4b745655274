int plugged(int n) { return n + 1; }

__attribute__((constructor)) static void on_load(void) { plugged(100); }
