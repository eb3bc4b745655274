/** The items of each batch in turn. By hand, because an async generator costs several promises an item. */
export function flatten<Item>(batches: AsyncIterable<Item[]>): AsyncIterator<Item> {
  const source = batches[Symbol.asyncIterator]();
  let batch: Item[] = [];
  let index = 0;
  let refill: Promise<boolean> | undefined;

  async function readBatch(): Promise<boolean> {
    try {
      const result = await source.next();
      if (!result.done) [batch, index] = [result.value, 0];
      return !result.done;
    } finally {
      refill = undefined;
    }
  }

  function next(): Promise<IteratorResult<Item>> {
    if (index < batch.length) return Promise.resolve({ done: false, value: batch[index++] as Item });
    refill ??= readBatch();
    return refill.then((hasMore) => (hasMore ? next() : { done: true, value: undefined }));
  }

  return {
    next,
    async return(): Promise<IteratorResult<Item>> {
      batch = [];
      await source.return?.();
      return { done: true, value: undefined };
    },
  };
}
