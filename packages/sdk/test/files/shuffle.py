"""Seeded operations on the tree in the working directory. It prints how each one went, and looks at nothing else.

Every path and every link's target ends in a name, so none leads out of the tree.
"""
import os
import random
import sys

seed, steps = int(sys.argv[1]), int(sys.argv[2])
choose = random.Random(seed)
top = os.getcwd()
held = os.open(".", os.O_RDONLY | os.O_DIRECTORY)


def name():
    return choose.choice("abcdef")


def path():
    names = [name() for _ in range(choose.choice([1, 1, 2, 2, 2, 3]))]
    if choose.random() < 0.2:
        names.insert(-1, name() + "/..")
    return (top + "/" if choose.random() < 0.4 else "") + "/".join(names)


def start():
    return choose.choice([None, held])


def use(flags, action):
    fd = os.open(path(), flags, 0o644, dir_fd=start())
    try:
        return action(fd)
    finally:
        os.close(fd)


def write(fd):
    return os.write(fd, b"step %d\n" % step)


def hold(fd):
    os.dup2(fd, held)


def rename_while_open():
    old, new = path(), path()
    fd = os.open(old, os.O_RDWR)
    try:
        os.rename(old, new)
        return write(fd)
    finally:
        os.close(fd)


def name_a_temporary_file():
    new = path()
    use(os.O_TMPFILE | os.O_WRONLY, lambda fd: (write(fd), os.link(f"/proc/self/fd/{fd}", new, src_dir_fd=held)))


OPERATIONS = [
    (8, lambda: use(os.O_RDONLY, lambda fd: os.read(fd, 100))),
    (4, lambda: os.stat(path(), dir_fd=start(), follow_symlinks=choose.random() < 0.7).st_mode),
    (2, lambda: os.access(path(), os.F_OK)),
    (2, lambda: os.readlink(path())),
    (1, lambda: sorted(os.listdir(path()))),
    (2, lambda: use(os.O_WRONLY | os.O_CREAT | choose.choice([os.O_TRUNC, os.O_APPEND, os.O_EXCL]), write)),
    (1, lambda: use(os.O_RDWR, lambda fd: os.ftruncate(fd, 3))),
    (1, lambda: use(os.O_RDONLY, lambda fd: os.fchmod(fd, 0o750))),
    (1, lambda: use(os.O_RDONLY | os.O_DIRECTORY, hold)),
    (1, lambda: os.chdir(path())),
    (1, lambda: os.fchdir(held)),
    (1, lambda: os.chmod(path(), 0o711)),
    (1, lambda: os.utime(path(), (5, 5))),
    (1, lambda: os.mkdir(path(), dir_fd=start())),
    (1, lambda: os.rmdir(path())),
    (1, lambda: os.unlink(path(), dir_fd=start())),
    (1, lambda: os.symlink(path(), path(), dir_fd=start())),
    (1, lambda: os.link(path(), path(), dst_dir_fd=start(), follow_symlinks=False)),
    (2, lambda: os.rename(path(), path(), src_dir_fd=start(), dst_dir_fd=start())),
    (1, rename_while_open),
    (1, name_a_temporary_file),
]

outcomes = []
for step in range(steps):
    [(_, operation)] = choose.choices(OPERATIONS, [weight for weight, _ in OPERATIONS])
    try:
        outcomes.append(f"{step} {operation()!r}")
    except OSError:
        outcomes.append(f"{step} failed")
print("\n".join(outcomes))
