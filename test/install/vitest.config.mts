import { defineConfig } from "vitest/config";

// Apart from `npm test`, because these need a package registry and compile the project anew.
export default defineConfig({
  test: {
    include: ["test/install/*.install.ts"],
    fileParallelism: false,
    testTimeout: 1_800_000,
    hookTimeout: 300_000,
  },
});
