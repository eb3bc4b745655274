// Lines of shell that write and build the programs of failures.ts.
export const file = (name, text) => `mkdir -p "$(dirname ${name})"; cat >${name} <<'END'\n${text}\nEND\n`;
export const script = (name, text) => `${file(name, text)}chmod +x ${name}\n`;
export const c = (body, compiler = "cc -w -x c") => {
  const headers = "stdio stdlib unistd fcntl string sys/file".split(" ").map((name) => `#include <${name}.h>`);
  return `${file("app.c", `${headers.join("\n")}\n${body}`)}${compiler} app.c -o app\n`;
};
export const python = (text) => file("app.py", text);
export const node = (text) => file("app.js", text);
export const java = (body) =>
  `${file("App.java", `public class App { public static void main(String[] a) throws Exception { ${body} } }`)}javac App.java\n`;
export const go = (imports, body) =>
  `${file("app.go", `package main\nimport (${imports.replace(/\S+/g, '"$&";')})\nfunc main() { ${body} }`)}go build app.go\n`;
export const rust = (body) => `${file("app.rs", `fn main() { ${body} }`)}rustc -Awarnings app.rs\n`;
export const repository =
  "git init -q .; git config user.name a; git config user.email a@example.org; echo a >a; git add a; git commit -qm a\n";
export const MAIN = "int main(void) { return 0; }";
export const cargo = (body) =>
  `${file("Cargo.toml", '[package]\nname="a"\nversion="0.1.0"\nedition="2021"')}${file("src/main.rs", body)}`;

/** Not a set-up, but a command that runs with a small or read-only file system at ./disk. */
export const mounted = (options, command) => `unshare -rm sh -c 'mount -t tmpfs -o ${options} none disk; ${command}'`;
