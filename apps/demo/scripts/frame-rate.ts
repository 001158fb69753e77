/** Measures the built page in headless Chromium, with the analyser running and sound on. */
import { fileURLToPath } from "node:url";
import { locate } from "../../../test/support/needs.js";
import { spinner, toggler, tone } from "../test/guests.js";
import { launch } from "./chromium.js";
import { serve } from "./server.js";

const SECONDS = 5;
const GUESTS = {
  "tiny kernel": undefined,
  "busy loop": spinner,
  "597 kHz square wave": tone(2),
  "port 0x61 toggled flat out": toggler,
};

/** Runs in the page first, and overhears the audio worklet's reports. */
const COUNT_UNDERRUNS = `window.AudioWorkletNode = class extends AudioWorkletNode {
  constructor(...args) {
    super(...args);
    this.port.addEventListener("message", ({ data }) => {
      window.underruns = data.underruns;
      window.latency = data.queuedSeconds + this.context.baseLatency;
    });
  }
}`;

/** Runs in the page. A frame counts as drawn if the analyser was painted in it. */
const MEASURE = `(async () => {
  const guestTime = () => parseFloat(document.querySelector("[role=timer]").textContent);
  const context = document.querySelector(".plot canvas").getContext("2d");
  let painted = false, drawn = 0;
  context.fillText = function (...args) {
    painted = true;
    CanvasRenderingContext2D.prototype.fillText.apply(this, args);
  };
  const times = [await new Promise(requestAnimationFrame)], start = guestTime(), gaps = underruns;
  while (times.at(-1) - times[0] < ${SECONDS * 1000}) {
    times.push(await new Promise(requestAnimationFrame));
    drawn += painted;
    painted = false;
  }
  const seconds = (times.at(-1) - times[0]) / 1000;
  const round = (value) => Number(value.toFixed(2));
  return {
    "frames a second": round((times.length - 1) / seconds),
    "with a new picture": round(drawn / seconds),
    "longest frame, ms": round(Math.max(...times.slice(1).map((time, i) => time - times[i]))),
    "guest speed": round((guestTime() - start) / seconds),
    "gaps in sound": underruns - gaps,
    "sound latency, ms": round(1000 * latency),
  };
})()`;

const executable = locate("chromium");
if (!executable) throw new Error("This needs chromium on PATH");
const { server, url } = await serve(fileURLToPath(new URL("../dist", import.meta.url)), 0);
const browser = await launch(executable);
const results: Record<string, unknown> = {};
for (const [name, image] of Object.entries(GUESTS)) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 1000 } });
  await page.addInitScript(COUNT_UNDERRUNS);
  await page.goto(url);
  await page.getByRole("button", { name: "Turn sound on" }).click();
  if (image) await page.setInputFiles("[type=file]", { name, mimeType: "", buffer: Buffer.from(image) });
  await page.waitForTimeout(2000);
  results[name] = await page.evaluate(MEASURE);
  await page.close();
}
await browser.close();
server.close();
console.table(results);
