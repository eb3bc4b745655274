import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "../harness/programs.js";

/** `a::{b, c::{d, e}}` as `a::b`, `a::c::d` and `a::c::e`. */
function expand(tree) {
  const [group, start, items] = /([\w:]*)\{([^{}]*)\}/.exec(tree) ?? [];
  if (!group) return tree.split(",").filter(Boolean);
  const paths = items.split(",").filter(Boolean);
  return expand(tree.replace(group, paths.map((item) => start + item).join(",")));
}

/** The file of the module whose children are in `folder`. */
const fileOf = (folder) =>
  [`${folder}.rs`, `${folder}/mod.rs`, `${folder}/lib.rs`].find((file) => existsSync(join(root, file)));

/** The files of its own crate that a Rust file names. Unit tests, which import the module that holds them, are left out. */
export function rustImportsOf({ path, text }) {
  if (path.endsWith("/tests.rs")) return [];
  const code = text.split("#[cfg(test)]")[0].replace(/\/\/.*/g, "");
  const used = [...code.matchAll(/\buse ([^;]*);/g)].flatMap(([, tree]) => expand(tree.replace(/ as \w+|\s/g, "")));
  const named = code.replace(/\buse [^;]*;/g, "").match(/\b(crate|super)(::\w+)+/g) ?? [];
  const own = path.replace(/(\/(mod|lib))?\.rs$/, "");
  return [...used, ...named].flatMap((name) => {
    const steps = name.replaceAll("native", "x86_64").split("::");
    if (!["crate", "super"].includes(steps[0]) && !fileOf(join(own, steps[0]))) return [];
    let folder = own;
    for (const step of steps) {
      const next = { crate: path.replace(/(?<=\/src)\/.*/, ""), super: dirname(folder) }[step] ?? join(folder, step);
      if (!fileOf(next)) break;
      folder = next;
    }
    return fileOf(folder);
  });
}
