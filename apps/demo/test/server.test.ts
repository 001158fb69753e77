import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { serve } from "../scripts/server.js";

async function start(port) {
  const { server, url } = await serve(fileURLToPath(new URL("../src", import.meta.url)), port);
  onTestFinished(() => void server.close().closeAllConnections());
  return { url, ...server.address() };
}

test("the server listens on loopback only, and takes another port if its own is busy", async () => {
  const first = await start(0);
  const second = await start(first.port);
  expect(second.address).toBe("127.0.0.1");
  expect(second.port).not.toBe(first.port);
  expect(await (await fetch(second.url)).text()).toContain("<title>");
});

test("the server gives nothing but its folder's files", async () => {
  const { url } = await start(0);
  for (const path of ["missing.js", "style", "..%2fpackage.json", "%"]) {
    expect((await fetch(url + path)).status).toBe(404);
  }
});
