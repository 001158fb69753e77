/** The machine has a thread to itself: a slow guest cannot stall the page, nor a busy page the sound. */
import { expose } from "comlink";
import { Engine } from "./engine.js";

const REST_MS = 4;

const engine = new Engine(() => performance.now());
// A message yields to the page's questions as a timer does, but with no minimum delay.
const { port1, port2 } = new MessageChannel();

function loop(): void {
  if (engine.turn()) port2.postMessage(null);
  else setTimeout(loop, REST_MS);
}

port1.onmessage = loop;
expose(engine);
loop();
