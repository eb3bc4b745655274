import { defineConfig } from "vitest/config";
import everything from "../../vitest.config.mjs";

// The part of the tests that an emulated arm64 machine gets through in about ten minutes.
export default defineConfig({
  ...everything,
  test: {
    ...everything.test,
    include: [
      "packages/sdk/test/lifecycle/families.test.ts",
      "packages/sdk/test/fast/{children,equality,hazards}.test.ts",
      "packages/sdk/test/debug/{arm64,breakpoints,portable-registers}.test.ts",
      "packages/sdk/test/recording/sample.test.ts",
      "packages/cli/test/under-policy.test.ts",
      "test/differential/families.test.ts",
    ],
    maxWorkers: 2,
    testTimeout: 300_000,
  },
});
