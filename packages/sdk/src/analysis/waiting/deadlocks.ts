// Circles of threads that nobody outside the circle can wake.
import type { Peer, Wait, WaitingProcess, WaitingThread } from "./types.js";

/** `parked` are the threads that only another thread of their process can wake, without our knowing which. */
export function deadlocksIn(processes: readonly WaitingProcess[], parked: ReadonlySet<number>): number[][] {
  const threadsOf = new Map(
    processes.map(({ pid, threads }) => [pid, threads.filter(({ state }) => state !== "ended")]),
  );
  const wakersOf = ({ pid, tid }: Peer): WaitingThread[] =>
    (threadsOf.get(pid) ?? []).filter((thread) => tid === null || thread.tid === tid);
  const waitsOf = new Map<WaitingThread, readonly Wait[]>();
  for (const { pid, program, threads } of processes) {
    const anySibling = (wait: Wait): Wait => ({ ...wait, peers: [{ pid, tid: null, program }] });
    for (const thread of threads) {
      if (thread.state !== "waiting" || thread.hasTimeout || thread.waits.length === 0) continue;
      waitsOf.set(thread, parked.has(thread.tid) ? thread.waits.map(anySibling) : thread.waits);
    }
  }

  // Take all of them for stuck, and free those whom a free thread could wake, until none is left to free.
  const isStuckPeer = (peer: Peer): boolean =>
    wakersOf(peer).length > 0 && wakersOf(peer).every((waker) => waitsOf.has(waker));
  // A lock is free only when all its holders let go. Any holder of a pipe can write to it.
  const isHopeless = ({ kind, peers }: Wait): boolean =>
    kind === "lock" ? peers.some(isStuckPeer) : peers.length > 0 && peers.every(isStuckPeer);
  for (let size = -1; size !== waitsOf.size; ) {
    size = waitsOf.size;
    for (const [thread, waits] of waitsOf) if (!waits.every(isHopeless)) waitsOf.delete(thread);
  }

  const next = (thread: WaitingThread): WaitingThread | undefined => {
    const wakers = (waitsOf.get(thread) ?? []).flatMap(({ peers }) => peers.filter(isStuckPeer).flatMap(wakersOf));
    const others = wakers.filter((waker) => waker !== thread);
    const following = others.find(({ tid }) => tid > thread.tid) ?? others[0];
    return (
      others.find(({ tid }) => !parked.has(tid)) ??
      (parked.has(thread.tid) ? following : undefined) ??
      wakers.find((waker) => waker === thread) ??
      following
    );
  };
  return circlesOf([...waitsOf.keys()], next).map((circle) => circle.map(({ tid }) => tid));
}

function circlesOf<Node>(nodes: readonly Node[], next: (node: Node) => Node | undefined): Node[][] {
  const seen = new Set<Node>();
  return nodes.flatMap((start) => {
    const path: Node[] = [];
    let node: Node | undefined = start;
    for (; node !== undefined && !seen.has(node); node = next(node)) {
      seen.add(node);
      path.push(node);
    }
    return node !== undefined && path.includes(node) ? [path.slice(path.indexOf(node))] : [];
  });
}
