/** Serves the built page on localhost: `[PORT=8254] serve.ts`. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { serve } from "./server.js";

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

const dist = fileURLToPath(new URL("../dist", import.meta.url));
const port = process.env.PORT || "8254";
if (!/^\d+$/.test(port) || Number(port) > 65535) fail("PORT must be a whole number from 0 to 65535.");
if (!existsSync(join(dist, "index.html"))) fail("The workbench is not built. Run `pnpm build` first.");

const { url } = await serve(dist, Number(port)).catch((error: Error) =>
  fail(`Cannot serve: ${error.message}`),
);
console.log(`The workbench is at ${url.replace("127.0.0.1", "localhost")}\nCtrl-C stops it.`);
