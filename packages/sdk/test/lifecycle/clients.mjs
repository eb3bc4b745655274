// Every way to run a program under ptx, behind one interface. It is JavaScript so that host.mjs can load it too.
//
// `launch` and `attach` give a session:
//   pid, stdin, stdout, stderr
//   events   the lives of the threads so far, as a trace gives them: spawn, exec, signal, stop and exit
//   marks    for each thread, the offsets that it has given to `lseek(-1, offset, SEEK_SET)`
//   calls    the `syscall` and `blocked` events so far; a debugger has none
//   ended    a promise of `{ exitCode, signal }`, which are both null for a process that was detached from
//   detach(), kill(), dispose()
import { attach, debug, trace } from "@ptx/sdk";

const PIPES = { stdio: "pipe" };

function sessionOf(owner) {
  const { pid, stdin, stdout, stderr } = owner;
  const marks = new Map();
  return {
    pid,
    stdin,
    stdout,
    stderr,
    events: [],
    calls: [],
    marks,
    mark(tid, offset) {
      if (!marks.has(tid)) marks.set(tid, []);
      marks.get(tid).push(Number(offset));
    },
    detach: () => owner.detach(),
    kill: async () => void (await owner.kill()),
    dispose: () => owner[Symbol.asyncDispose](),
  };
}

/** A test may end without asking how the session did. */
function ending(promise) {
  promise.catch(() => {});
  return promise;
}

const isMark = (call) => call.name === "lseek" && call.args.fd === -1;

/** The calls in which a thread begins, ends, changes its program or blocks. */
const INTERCEPTED =
  "lseek fork vfork clone clone3 execve exit exit_group wait4 kill read poll ppoll epoll_wait epoll_pwait".split(" ");

function interceptors(onMark) {
  async function letThrough(call) {
    await call.proceed();
    if (isMark(call)) onMark(call.tid, call.args.offset);
  }
  const deliver = () => {};
  return {
    intercept: Object.fromEntries(INTERCEPTED.map((name) => [name, letThrough])),
    interceptSignals: { SIGUSR1: deliver, SIGSTOP: deliver, SIGCONT: deliver, SIGRT_2: deliver },
  };
}

function tracer(name, ownOptions, { intercepts = false, attaches = true, detachesLaunched = true } = {}) {
  async function follow(start, options) {
    const handlers = intercepts && interceptors((tid, offset) => session.mark(tid, offset));
    const run = start({ ...ownOptions, ...handlers, ...options });
    const session = sessionOf(run);
    const live = new Set();
    async function read() {
      for await (const event of run) {
        if (event.type === "spawn") live.add(event.tid);
        if (event.type === "exit") live.delete(event.tid);
        const isCall = event.type === "syscall" || event.type === "blocked";
        (isCall ? session.calls : session.events).push(event);
        if (isCall && !live.has(event.tid)) session.events.push({ type: "stray call", tid: event.tid });
        if (event.type === "syscall" && !intercepts && isMark(event)) session.mark(event.tid, event.args.offset);
      }
      return run.wait();
    }
    session.ended = ending(read());
    await run.started;
    return session;
  }
  return {
    name,
    isTracer: true,
    detachesLaunched,
    launch: (command, args, options) => follow((all) => trace(command, args, all), { ...PIPES, ...options }),
    attach: attaches ? (pid, options) => follow((all) => attach(pid, all), options) : undefined,
  };
}

/** A debugger's stop as a trace's event, if it stands for one. */
function eventOf({ type, pid, tid, ...stop }) {
  if (type === "fork" || type === "vfork" || type === "clone") {
    return { type: "spawn", cause: type, pid: stop.childPid, tid: stop.childTid, parentTid: tid };
  }
  if (type === "exec") return { type, pid, tid, formerTid: stop.formerTid };
  if (type === "signal") return { type, pid, tid, signal: stop.signal };
  if (type === "group-stop") return { type: "stop", pid, tid, signal: stop.signal };
  if (type === "thread-exit") return { type: "exit", pid, tid, exitCode: stop.exitCode, signal: stop.signal };
  return undefined;
}

/** It finds marks with a breakpoint, or else by stopping at every syscall. */
function debuggerClient(name, { stopsAtSyscalls }) {
  const stopOn = ["fork", "vfork", "clone", "exec", "thread-exit"];

  async function markAt(stop) {
    if (stop.type === "syscall-entry" && stop.name === "lseek") return stop.args;
    if (stop.type !== "breakpoint") return undefined;
    const { arg0, arg1 } = await stop.thread.getRegisters("portable");
    return [arg0, arg1];
  }

  async function follow(app, cause, { follow = true } = {}) {
    const session = sessionOf(app);
    const known = new Set();
    function note(event) {
      // Nothing announces a child whose parent was killed first. A trace gives it a spawn without a parent.
      if (event.type !== "spawn" && !known.has(event.tid)) note({ type: "spawn", pid: event.pid, tid: event.tid });
      known.add(event.tid);
      session.events.push(event);
    }
    async function drive() {
      for (let stop = app.stop; ; stop = await (stopsAtSyscalls ? app.runToSyscall() : app.continue())) {
        if (stop.type === "exit") return { exitCode: stop.exitCode, signal: stop.signal };
        const event = eventOf(stop);
        // A parent also reports a child that is not followed, and one that the attach has already found.
        const isNews = event?.type !== "spawn" || ((follow || event.pid === app.pid) && !found.delete(event.tid));
        if (event && isNews) note(event);
        const [fd, offset] = (await markAt(stop).catch(unlessGone)) ?? [];
        if (fd !== undefined && BigInt.asIntN(32, fd) === -1n) session.mark(stop.tid, offset);
      }
    }
    for (const { pid, tid } of await app.threads()) note({ type: "spawn", cause, pid, tid });
    const found = new Set(known);
    if (!stopsAtSyscalls) await app.breakAt("lseek");
    // A kill can come between two stops, when only its own result tells of the end.
    let killing;
    session.kill = async () => {
      killing = app.kill();
      await killing;
    };
    async function cutShort(error) {
      unlessGone(error);
      const { exitCode = null, signal = null } = (await killing) ?? {};
      return { exitCode, signal };
    }
    session.ended = ending(drive().catch(cutShort));
    return session;
  }

  function unlessGone(error) {
    if (error.code !== "THREAD_GONE" && error.code !== "DEBUG_ENDED") throw error;
  }

  return {
    name,
    isTracer: false,
    detachesLaunched: true,
    launch: async (command, args, options) =>
      follow(await debug(command, args, { ...PIPES, stopOn, ...options }), "launch", options),
    attach: async (pid, options) => follow(await debug(pid, { stopOn, ...options }), "attach", options),
  };
}

export const clients = [
  tracer("plain", {}),
  // Leaving one call out is enough to bring in seccomp.
  tracer("narrowed", { syscalls: ["!sched_yield"] }, { detachesLaunched: false }),
  tracer("fast", { fast: true }, { detachesLaunched: false }),
  tracer("intercepting", {}, { intercepts: true }),
  debuggerClient("debugging", { stopsAtSyscalls: false }),
  debuggerClient("debugging by syscall", { stopsAtSyscalls: true }),
];
