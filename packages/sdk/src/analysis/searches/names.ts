// What a search is for, whichever folders it tries. The page uses these too, so nothing here needs Node.

export const baseName = (path: string): string => path.slice(path.lastIndexOf("/") + 1);

export const folderOf = (path: string): string => path.slice(0, Math.max(path.lastIndexOf("/"), 0));

/** The name without its extensions, which `libm.so.6` shares with `libm.a`, and `a.cpython-311.pyc` with `a.py`. */
export function stemOf(path: string): string {
  const name = baseName(path);
  const dot = name.indexOf(".", 1);
  return dot < 0 ? name : name.slice(0, dot);
}

/** The last components that the paths have in common, such as `sys/absent.h`. */
export function commonEnding(paths: readonly string[]): string {
  const [first = [], ...others] = paths.map((path) => path.split("/").reverse());
  const differing = first.findIndex((part, index) => others.some((other) => other[index] !== part));
  return (differing < 0 ? first : first.slice(0, differing)).reverse().join("/");
}
