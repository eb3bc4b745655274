import { defineConfig } from "vitest/config";
import { skipReporter } from "./test/harness/skips.mjs";

export default defineConfig({
  oxc: { target: "node20" },
  test: {
    include: ["packages/*/test/**/*.test.ts", "test/**/*.test.ts"],
    // Tests load the built packages as users do, not through Vite.
    server: { deps: { external: [/\/dist\//] } },
    pool: "forks",
    reporters: ["default", skipReporter],
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
