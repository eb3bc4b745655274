// Failures of real programs. Each is [command, its first cause as "ERROR SUBJECT" or null for none, set-up].
// The shell runs both in an empty folder. $CLOSED is a loopback port that refuses, and $TAKEN one that is in use.

import { isArm } from "../../../../test/harness/processor.js";
import { c, cargo, file, go, java, MAIN, mounted, node, python, repository, rust, script } from "./set-ups.js";

export const failures = {
  "C and C++": [
    ["gcc -c a.c", /^ENOENT .*sys\/absent\.h$/, file("a.c", "#include <stdio.h>\n#include <sys/absent.h>")],
    ["gcc -c main.c", /^ENOENT .*main\.h$/, file("main.c", '#include "main.h"')],
    ["gcc a.c -labsent", /^ENOENT .*libabsent/, file("a.c", MAIN)],
    ["gcc absent.c", /^ENOENT .*absent\.c$/],
    ["gcc a.c -o out/app", /^ENOENT .*out\/app$/, file("a.c", MAIN)],
    ["g++ -c a.cc", /^ENOENT .*boost\/absent\.hpp$/, file("a.cc", "#include <cstddef>\n#include <boost/absent.hpp>")],
    ["gcc -c a.c", null, file("a.c", "#include <stdio.h>\nint main(void) { return x; }")],
    ["gcc a.c -lm", null, file("a.c", "int f(void); int main(void) { return f(); }")],
    [
      "./app",
      /^ENOENT libwidget\.so$/,
      `${file("w.c", "void w(void) {}")}${file("a.c", "void w(void); int main(void) { w(); }")}
      cc -shared -fPIC w.c -o libwidget.so; cc a.c -L. -lwidget -o app; rm libwidget.so`,
    ],
    ["./app", /^SIGSEGV .*app$/, c("int main(void) { return *(volatile int *)8; }")],
    // On arm64, a division by zero gives zero.
    ["./app", isArm ? null : /^SIGFPE .*app$/, c("int main(int n) { return 7 / (n - 1) + n / (n - 1) + 1; }")],
    ["./app", /^SIGABRT .*app$/, c("#include <assert.h>\nint main(int n) { assert(n == 2); }")],
    ["./app", /^ENOENT .*levels\.dat$/, c('int main(void) { return fgetc(fopen("levels.dat", "r")); }')],
    ["./app", /^ENOENT \/etc\/absent\/app\.conf$/, c('int main(void) { return !fopen("/etc/absent/app.conf", "r"); }')],
    ["./app", /^ENOENT .*in\.txt$/, c('int main(void) { if (!fopen("in.txt", "r")) { perror("fopen"); return 1; } }')],
    [
      "prlimit --nofile=20 ./app",
      /^EMFILE /,
      c('int main(void) { while (open("/dev/null", 0) >= 0); fputs("giving up\\n", stderr); return 1; }'),
    ],
    ["prlimit --as=100000000 ./app", /^ENOMEM .*app$/, c("int main(void) { return !malloc(1 << 30); }")],
    [
      "./app",
      null,
      c('int main(void) { fopen("local.conf", "r"); fopen("app.c", "r"); puts("3 of 4 pass"); return 1; }'),
    ],
  ],
  "make and cmake": [
    [
      "make -k",
      /^ENOENT .*absent\.h$/,
      `${file("Makefile", "all: a.o b.o")}${file("a.c", "#include <absent.h>")}touch b.c`,
    ],
    ["make", /^ENOENT .*util\.c$/, `${file("Makefile", "all: app\napp: util.c\n\tcc util.c -o app")}`],
    ["make", /^ENOENT .*protoc-absent$/, file("Makefile", "all:\n\tprotoc-absent a.proto")],
    ["make", /^ENOENT .*rules\.mk$/, file("Makefile", "include rules.mk\nall:")],
    [
      "make -j2",
      /^ENOENT .*data\.csv$/,
      `${file("Makefile", "all:\n\t$(MAKE) -C sub")}${file("sub/Makefile", "x:\n\tsort data.csv")}`,
    ],
    ["make", null, file("Makefile", "all: check\ncheck:\n\t-cat optional\n\ttouch stamp\n\tfalse")],
    ["make", null, `${file("Makefile", "all: a.o")}${file("a.c", "int a = ;")}`],
    ["cmake -B out", /^ENOENT .*main\.txt/, file("CMakeLists.txt", "project(a NONE)\nconfigure_file(main.txt b.txt)")],
    ["cmake -B out", null, file("CMakeLists.txt", 'project(a NONE)\nmessage(FATAL_ERROR "unsupported")')],
  ],
  shells: [
    ["sh -c 'absent-tool --help'", /^ENOENT absent-tool$/],
    ["bash -ec 'ls >/dev/null; absent-tool; echo done'", /^ENOENT absent-tool$/],
    ["sh -c ./run", /^ENOENT \/usr\/bin\/python9$/, script("run", "#!/usr/bin/python9\nprint(1)")],
    ["bash -c './run; exit'", /^ENOENT \/bin\/sh\r$/, script("run", "#!/bin/sh\r\necho\r")],
    ["./run", /^ENOENT sh\r$/, script("run", "#!/usr/bin/env sh\r\necho\r")],
    ["sh -c ./app", /^ENOENT \/lib\/ld-absent\.so$/, c(MAIN, "cc -Wl,--dynamic-linker=/lib/ld-absent.so")],
    ["bash -c './run; exit'", /^EACCES .*run$/, file("run", "#!/bin/sh")],
    ["sh -ec 'cd absent; ls'", /^ENOENT .*absent$/],
    ["bash -c 'echo a >/dev/full'", /^ENOSPC \/dev\/full$/],
    ["sh -c 'mkdir job.lock 2>/dev/null || exit 1'", /^EEXIST .*job\.lock$/, "mkdir job.lock"],
    [
      "sh run",
      /^EEXIST .*app\.pid$/,
      `touch app.pid; ${file("run", "if [ -e app.pid ]; then echo busy >&2; exit 1; fi")}`,
    ],
    ["sh -c 'exec 9>lock; flock 9; flock -n lock true'", /^EAGAIN .*lock$/],
    [
      "sh run",
      /^ENOENT .*input$/,
      file("run", "set -e; trap 'rm -f tmp1; rm tmp2; ls >/dev/null' EXIT; touch tmp2; cat input"),
    ],
    ["sh -c 'cat optional 2>/dev/null; ls >/dev/null; echo checked; exit 4'", null],
    ["sh -c 'test -f a.conf && . ./a.conf; grep -q absent /etc/passwd'", null],
    ["timeout 0.2 sleep 30", /^SIGTERM .*sleep$/],
    ["false", null],
  ],
  Python: [
    ["python3 app.py", /^ENOENT .*conf\/app\.ini$/, python("import json\nopen('conf/app.ini')")],
    [
      "python3 app.py",
      /^ENOENT .*state\.db$/,
      python("try: open('state.db')\nexcept OSError:\n  import decimal\n  exit(1)"),
    ],
    ["python3 app.py", /^EACCES .*secret$/, `touch secret; chmod 0 secret; ${python("open('secret')")}`],
    ["python3 app.py", /^ENOENT absent-tool$/, python("import subprocess\nsubprocess.run(['absent-tool'])")],
    ["python3 app.py", /^ENOENT libabsent\.so\.1$/, python("import ctypes\nctypes.CDLL('libabsent.so.1')")],
    ["python3 app.py", /^EISDIR .*data$/, `mkdir data; ${python("open('data', 'w')")}`],
    [`python3 -c "import socket; socket.create_connection(('localhost', $CLOSED))"`, /^ECONNREFUSED .*:\d+$/],
    ["python3 -m http.server -b 127.0.0.1 $TAKEN", /^EADDRINUSE 127\.0\.0\.1:\d+$/],
    ["python3 -c 'import json, asyncio; raise SystemExit(3)'", null],
    ["python3 -c '1 / 0'", null],
    [
      "python3 app.py",
      null,
      `touch lib.py; ${python("import configparser\nconfigparser.ConfigParser().read('local.ini')\nimport lib\nint('x')")}`,
    ],
  ],
  Node: [
    ["node app.js", /^ENOENT .*settings\.json$/, node("require('fs').readFileSync('settings.json')")],
    ["node app.js", /^ENOENT .*left-pad$/, `mkdir node_modules; ${node("require('left-pad')")}`],
    ["node app.js", /^ENOENT .*lib\/util$/, `mkdir lib; ${node("require('./lib/util')")}`],
    ["node absent.js", /^ENOENT .*absent\.js$/],
    [
      `node -e "net.connect($CLOSED, '127.0.0.1').on('error', () => process.exit(1))"`,
      /^ECONNREFUSED 127\.0\.0\.1:\d+$/,
    ],
    [`node -e "http.createServer().listen($TAKEN, '127.0.0.1')"`, /^EADDRINUSE 127\.0\.0\.1:\d+$/],
    ["node app.js", null, node("throw new Error('bad state')")],
    ["node app.js", null, `${file("b.js", "")}${node("require('./b'); process.exit(2)")}`],
  ],
  Go: [
    [
      "./app",
      /^ENOENT .*config\.yaml$/,
      go("os log", 'if _, e := os.ReadFile("config.yaml"); e != nil { log.Fatal(e) }'),
    ],
    [
      "./app",
      /^ECONNREFUSED /,
      go("os net", 'if _, e := net.Dial("tcp", "127.0.0.1:"+os.Getenv("CLOSED")); e != nil { os.Exit(1) }'),
    ],
    ["./app", /^SIGSEGV .*app$/, go("os", "var p *int; os.Exit(*p)")],
    ["./app", null, go("os", "panic(len(os.Args))")],
    ["go build", /^ENOENT .*go\.mod$/, file("a.go", "package main")],
  ],
  Java: [
    ["java Absent", /^ENOENT .*Absent\.class$/],
    ["java -jar absent.jar", /^ENOENT .*absent\.jar$/],
    ["java App", /^ENOENT .*app\.properties$/, java('new java.io.FileReader("app.properties");')],
    [
      "java App",
      /^ECONNREFUSED /,
      java('new java.net.Socket("127.0.0.1", Integer.parseInt(System.getenv("CLOSED")));'),
    ],
    ["java App", null, java("throw new IllegalStateException();")],
    ["java App", null, java("System.exit(2);")],
  ],
  Rust: [
    ["./app", /^ENOENT .*Settings\.toml$/, rust('std::fs::read("Settings.toml").unwrap();')],
    ["./app", null, rust("assert_eq!(1, 2);")],
    ["rustc app.rs", /^ENOENT .*parser/, file("app.rs", "mod parser; fn main() {}")],
    ["cargo build --offline", /^ENOENT .*Cargo\.toml$/],
  ],
  "Perl and Tcl": [
    ["perl -Mstrict -MAbsent::Thing -e 1", /^ENOENT Absent\/Thing\.pm$/],
    [`perl -e 'open(F, ">", "locked/log") or die "cannot log: $!"'`, /^EACCES .*locked\/log$/, "mkdir -m 500 locked"],
    [`perl -e 'use POSIX; die "bad input"'`, null],
    ["tclsh app.tcl", /^ENOENT .*lib\.tcl$/, file("app.tcl", "source lib.tcl")],
    ["tclsh app.tcl", null, file("app.tcl", "expr {1 / 0}")],
  ],
  "git, tar and others": [
    ["git commit -am b", /^EEXIST .*index\.lock$/, `${repository}echo b >a; touch .git/index.lock`],
    ["env GIT_DISCOVERY_ACROSS_FILESYSTEM=1 git status", /^ENOENT .*\.git$/],
    ["git ls-remote git://127.0.0.1:$CLOSED/a", /^ECONNREFUSED /],
    ["git diff --exit-code", null, `${repository}echo b >a`],
    ["git commit -m b", null, repository],
    ["tar cf out.tar a absent b", /^ENOENT .*absent$/, "touch a b"],
    ["tar czf /dev/full a", /^ENOSPC \/dev\/full$/, "touch a"],
    ["tar xf a.tar", null, "seq 1000 >a.tar"],
    ["prlimit --fsize=1000 cp big copy", /^(EFBIG .*copy|SIGXFSZ .*)$/, "seq 10000 >big"],
    ["find .", /^EACCES .*b$/, "mkdir a b c; chmod 0 b"],
    ["rmdir full", /^ENOTEMPTY .*full$/, "mkdir -p full/a"],
    ["curl -s http://127.0.0.1:$CLOSED/", /^ECONNREFUSED /],
    ["sqlite3 absent/a.db 'create table t(a)'", /^ENOENT .*absent/],
    ["cmp a b", null, "echo a >a; echo b >b"],
  ],
  "limits, disks and locks": [
    [
      "./app",
      /^EEXIST .*running$/,
      `touch running; ${c('int main(void) { return open("running", O_CREAT | O_EXCL, 0600) < 0; }')}`,
    ],
    [mounted("size=4k", "seq 99999 >disk/n"), /^ENOSPC .*disk\/n$/, "mkdir disk"],
    [mounted("ro", "touch disk/n"), /^EROFS .*disk\/n$/, "mkdir disk"],
    [
      "prlimit --nofile=30 python3 app.py",
      /^EMFILE /,
      python("import socket\nall = [socket.socket() for _ in range(99)]"),
    ],
    [
      "python3 app.py",
      /^EAGAIN .*db$/,
      python(
        "import sqlite3, subprocess\nd = sqlite3.connect('db')\nd.execute('begin exclusive')\nexit(subprocess.call(['sqlite3', 'db', 'create table t(a)']))",
      ),
    ],
    [mounted("size=8k", "cd disk && cc ../a.c"), /^ENOSPC /, `mkdir disk; ${file("a.c", MAIN)}`],
    [
      "python3 app.py",
      /^EEXIST .*run\.pid$/,
      `echo 1 >run.pid; ${python("import os, sys\nif os.path.exists('run.pid'): sys.exit('already running')")}`,
    ],
  ],
  "failures that are borne or passed on": [
    ["bash run", /^ENOENT .*names$/, file("run", "set -o pipefail\ncat names | sort | uniq -c")],
    ["bash run", /^ENOENT .*VERSION$/, file("run", 'set -e\nv=$(cat VERSION)\necho "$v"')],
    [
      "bash run",
      null,
      file(
        "run",
        'command -v ccache9 >/dev/null && CC=ccache9\nmkdir -p out\ndate >out/log\n[ "$1" ] || { echo "usage: run NAME" >&2; exit 2; }',
      ),
    ],
    ["bash run", null, file("run", "rm old.log 2>/dev/null\nls nothing || true\nseq 3 >n\nsort -c -r n")],
    [
      "bash run",
      /^SIGSEGV .*app$/,
      `${c("int main(void) { return *(volatile int *)0; }")}${file("run", "./app\nstatus=$?\nrm -f tmp\nexit $status")}`,
    ],
    [
      "python3 app.py",
      /^ENOENT .*gone$/,
      python("import subprocess\nsubprocess.run(['cat', 'gone'], check=True, capture_output=True)"),
    ],
    [
      "python3 app.py",
      null,
      python(
        "import socket, os, sys\ntry: socket.create_connection(('127.0.0.1', int(os.environ['CLOSED'])))\nexcept OSError: print('no cache, going on', flush=True)\nfor i in range(20): open(f'o{i}','w').write('a')\nassert 1 == 2",
      ),
    ],
    [
      "./configure",
      /^ENOENT .*ssl9\.h$/,
      script(
        "configure",
        `#!/bin/sh\nfor h in stdio.h sys/opt9.h stdlib.h ssl9.h; do echo "#include <$h>" >t.c; printf "checking $h... "; if cc -c t.c 2>>config.log; then echo yes; else echo no; [ $h = ssl9.h ] && { echo "error: ssl9.h is required" >&2; rm -f t.c t.o; exit 1; }; fi; done`,
      ),
    ],
    [
      "./configure",
      null,
      script(
        "configure",
        `#!/bin/sh\nfor h in sys/opt9.h stdlib.h; do echo "#include <$h>" >t.c; cc -c t.c 2>>config.log && echo yes; done; uname >/dev/null; echo "error: unsupported system" >&2; exit 1`,
      ),
    ],
    [
      "node app.js",
      null,
      node(
        "const s=require('net').createServer().on('error', () => s.listen(0, '127.0.0.1', () => { throw new Error('x') })).listen(+process.env.TAKEN, '127.0.0.1')",
      ),
    ],
    ["bash run", /^ENOENT .*vanished$/, file("run", "vanished >list\ngrep -q x list")],
    [
      "make -j3 -k",
      /^ENOENT .*vanished\.h$/,
      `for n in 1 2 3 4 5 6 7 8; do touch f$n.c; done; ${file("a.c", "#include <vanished.h>")}${file("Makefile", "app: a.o f1.o f2.o f3.o f4.o f5.o f6.o f7.o f8.o\n\tcc $^")}`,
    ],
  ],
  "messages that name nothing, or too much": [
    [
      "./app",
      /^ENOENT .*model\.bin$/,
      c(
        '#include <fstream>\nint main() { std::ifstream f; f.exceptions(f.failbit); f.open("model.bin"); }',
        "g++ -x c++",
      ),
    ],
    ["ninja", /^ENOENT .*in\.c$/, file("build.ninja", "rule cc\n  command = cc -c $in\nbuild in.o: cc in.c")],
    ["go build a.go", null, file("a.go", "package main\nfunc main() { x := 1 }")],
    ["java App", /^ENOENT .*libgone\.so$/, java('System.loadLibrary("gone");')],
    ["ln -s a b", /^EEXIST .*b$/, "touch b"],
    ["unzip gone.zip", /^ENOENT .*gone\.zip$/],
    ["cargo build --offline", /^ENOENT .*schema\.sql$/, cargo('fn main(){ include_str!("schema.sql"); }')],
    [
      "java App.java",
      null,
      file("App.java", 'class App { public static void main(String[] a) { Integer.parseInt("x"); } }'),
    ],
    ["v/bin/python -c 'raise SystemExit(1)'", null, "python3 -m venv --without-pip v"],
    [
      "python3 app.py",
      /^ENOENT .*app\.toml$/,
      python(
        "import os, sys\nfor d in ['.', os.path.expanduser('~/.config'), '/etc']:\n  if os.path.exists(d + '/app.toml'): break\nelse: sys.exit('no configuration')",
      ),
    ],
    [
      "python3 app.py",
      /^ENOENT .*app\.toml$/,
      python("import os, sys\nif not os.path.isfile('app.toml'): sys.exit('not configured')"),
    ],
    [
      "python3 app.py",
      /^ENOENT .*w\.bin$/,
      python(
        "import logging, sys\nlogging.basicConfig(level=0)\nlogging.info('starting')\ntry: open('/opt/models/w.bin')\nexcept OSError: logging.error('cannot start'); sys.exit(1)",
      ),
    ],
    ["./app", /^ENOENT .*a\.cfg$/, c('int main(void) { if (access("a.cfg", R_OK)) { puts("Error 17"); return 17; } }')],
    [
      "./app",
      null,
      c(
        '#include <pwd.h>\n#include <locale.h>\n#include <time.h>\nint main(void) { setlocale(LC_ALL, ""); getpwnam("zed"); time_t t = 0; localtime(&t); return 1; }',
      ),
    ],
    [
      "./app",
      /^ENOENT .*seed$/,
      go(
        "os fmt",
        'if _, e := os.Stat("/var/lib/app/seed"); e != nil { fmt.Fprintln(os.Stderr, "fatal"); os.Exit(1) }',
      ),
    ],
  ],
};
