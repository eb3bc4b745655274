// Makes dist/report-page.html: the report's page with its style and script inside, and `{{data}}` where a report goes.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

process.chdir(join(import.meta.dirname, ".."));

async function bundle(entry: string): Promise<string> {
  const options = { bundle: true, minify: true, write: false, logLevel: "warning", target: "es2023" } as const;
  const { outputFiles } = await build({ ...options, entryPoints: [entry] });
  return outputFiles.map((file) => file.text).join("");
}

const [script, style] = await Promise.all([bundle("page/main.ts"), bundle("page/style.css")]);
const hash = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
// Should a traced string ever get into the markup, it could still neither run nor reach the network.
const policy = `default-src 'none'; script-src ${hash(script)}; style-src ${hash(style)}; base-uri 'none'; form-action 'none'`;

const page = readFileSync("page/index.html", "utf8")
  .replace("{{policy}}", () => policy)
  .replace("<style></style>", () => `<style>${style}</style>`)
  .replace(
    "<script></script>",
    () => `<script type="application/json" id="data">{{data}}</script><script>${script}</script>`,
  );
mkdirSync("dist", { recursive: true });
writeFileSync("dist/report-page.html", page);
