/** Runs the playout queue in an audio node. */
import { createPlayout, type PlayoutStatus } from "./playout.js";

export interface Player {
  readonly node: AudioNode;
  status: PlayoutStatus;
  /** What the node itself adds to the latency. */
  readonly delaySeconds: number;
  push(samples: Float32Array): void;
  /** Queues the samples that arrive on a port. */
  listen(port: MessagePort): void;
  stop(): void;
}

type QueueSeconds = [least: number, most: number];

const PROCESSOR = "pc-speaker";
const SCRIPT_BLOCK = 512;

/** A message is samples, one more port to listen to, or null to end. It reports every 16 blocks. */
function workletSource(): string {
  return `registerProcessor("${PROCESSOR}", class extends AudioWorkletProcessor {
    constructor({ processorOptions }) {
      super();
      this.playout = (${createPlayout})(sampleRate, ...processorOptions.queue);
      this.blocks = 0;
      const queue = ({ data }) => data instanceof Float32Array && this.playout.push(data);
      this.port.onmessage = (event) => {
        if (event.data === null) this.stopped = true;
        else if (event.ports.length > 0) event.ports[0].onmessage = queue;
        else queue(event);
      };
    }
    process(inputs, outputs) {
      this.playout.pull(outputs[0][0]);
      if (++this.blocks % 16 === 0) this.port.postMessage(this.playout.status);
      return !this.stopped;
    }
  });`;
}

/** A processor's name can be registered only once in a context. */
const modules = new WeakMap<BaseAudioContext, Promise<boolean>>();

async function loadWorklet(context: BaseAudioContext): Promise<boolean> {
  const url = URL.createObjectURL(new Blob([workletSource()], { type: "text/javascript" }));
  try {
    await context.audioWorklet.addModule(url);
    return true;
  } catch {
    // Plain HTTP has no worklets, and a content security policy may forbid blobs.
    return false;
  } finally {
    URL.revokeObjectURL(url);
  }
}

function workletPlayer(context: AudioContext, queue: QueueSeconds): Player {
  const node = new AudioWorkletNode(context, PROCESSOR, {
    numberOfInputs: 0,
    outputChannelCount: [1],
    processorOptions: { queue },
  });
  const player: Player = {
    node,
    status: { underruns: 0, overruns: 0, queuedSeconds: queue[0] },
    delaySeconds: 0,
    push(samples: Float32Array): void {
      // A view would be cloned with all of its buffer.
      const copy = samples.slice();
      node.port.postMessage(copy, [copy.buffer]);
    },
    listen: (port: MessagePort): void => node.port.postMessage(port, [port]),
    stop(): void {
      node.port.postMessage(null);
      node.port.onmessage = null;
    },
  };
  node.port.onmessage = ({ data }: MessageEvent<PlayoutStatus>): void => {
    player.status = data;
  };
  return player;
}

function scriptPlayer(context: AudioContext, queue: QueueSeconds): Player {
  const { status, push, pull } = createPlayout(context.sampleRate, ...queue);
  const node = context.createScriptProcessor(SCRIPT_BLOCK, 0, 1);
  node.onaudioprocess = ({ outputBuffer }): void => pull(outputBuffer.getChannelData(0));
  return {
    node,
    status,
    delaySeconds: SCRIPT_BLOCK / context.sampleRate,
    push,
    listen(port: MessagePort): void {
      port.onmessage = ({ data }): void => {
        if (data instanceof Float32Array) push(data);
      };
    },
    stop(): void {
      node.onaudioprocess = null;
    },
  };
}

export async function createPlayer(context: AudioContext, queue: QueueSeconds): Promise<Player> {
  if (!modules.has(context)) modules.set(context, loadWorklet(context));
  return ((await modules.get(context)) ? workletPlayer : scriptPlayer)(context, queue);
}
