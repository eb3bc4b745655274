import { defineConfig } from "vitest/config";
import { skipReporter } from "../harness/skips.mjs";

// Apart from `npm test`, because these need a package registry and compile the project anew.
export default defineConfig({
  test: {
    include: ["test/install/*.install.ts"],
    fileParallelism: false,
    reporters: ["default", skipReporter],
    testTimeout: 1_800_000,
    hookTimeout: 1_800_000,
  },
});
