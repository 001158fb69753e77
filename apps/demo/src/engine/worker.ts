/** The machine has a thread to itself: a slow guest cannot stall the page, nor a busy page the sound. */
import { expose, transfer } from "comlink";
import { type Answer, Engine, type Question } from "./engine.js";

const REST_MS = 4;

class WorkerEngine extends Engine {
  override ask(question: Question): Answer {
    const answer = super.ask(question);
    return transfer(answer, answer.screen ? [answer.screen.frame.pixels.buffer] : []);
  }
}

const engine = new WorkerEngine(() => performance.now());
// A message yields to the page's questions as a timer does, but with no minimum delay.
const { port1, port2 } = new MessageChannel();

function loop(): void {
  if (engine.turn()) port2.postMessage(null);
  else setTimeout(loop, REST_MS);
}

port1.onmessage = loop;
expose(engine);
loop();
