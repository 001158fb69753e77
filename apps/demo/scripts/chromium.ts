import { type Browser, chromium } from "playwright-core";

/** Headless, and with none of its own traffic. */
export function launch(executablePath: string): Promise<Browser> {
  const off = ["gpu", "quic", "background-networking", "component-update", "sync"];
  return chromium.launch({
    executablePath,
    args: ["--no-first-run", ...off.map((name) => `--disable-${name}`)],
  });
}
