function engine(): { decompressFrame: typeof decompressFrame; compressFrame: typeof compressFrame } {
  return require("@ptx/engine");
}

/** Decompresses one zstd frame off the event loop. Rejects a wrong checksum, and more content than `capacity`. */
export function decompressFrame(frame: Uint8Array, capacity: number): Promise<Buffer> {
  return engine().decompressFrame(frame, capacity);
}

/** One zstd frame, with its size and a checksum. */
export function compressFrame(content: Uint8Array): Buffer {
  return engine().compressFrame(content);
}
