/** The PC's screen: its pixels, and over them the same text, invisible, to be selected or read aloud. */
import { computed, useSignalEffect } from "@preact/signals";
import { FolderOpen } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { fileName, open, opened, screen, status, type } from "../session.js";
import { connectKeyboard } from "./keyboard.js";
import { Panel } from "./panel.js";

/** What the tiny kernel's keys 1 to 5 choose. */
const TICK_RATES = [18, 100, 700, 1000, 8000];
/** For keyboards that lack them, and for Tab. */
const SPECIAL_KEYS = {
  Esc: "Esc",
  Tab: "Tab",
  Left: "←",
  Up: "↑",
  Down: "↓",
  Right: "→",
  Space: "Space",
  Enter: "Enter",
};

const text = computed(() => screen.value?.cells.text ?? "");
const stopMessage = computed(() => status.value?.stop?.message);

function Text(): VNode {
  const { columns, rows } = screen.peek()?.cells ?? { columns: 80, rows: 25 };
  const all = text.value;
  const lines = Array.from({ length: rows }, (_, row) => all.slice(row * columns, (row + 1) * columns));
  return (
    <div class="screen-text" style={{ "--columns": columns, "--rows": rows }}>
      {lines.map((line, row) => (
        <div key={row}>{`${line.trimEnd()}\n`}</div>
      ))}
    </div>
  );
}

function Pixels(): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  useSignalEffect(() => {
    const frame = screen.value?.frame;
    if (!frame || !canvas.current) return;
    const { width, height, pixels } = frame;
    if (canvas.current.width !== width) Object.assign(canvas.current, { width, height });
    canvas.current
      .getContext("2d", { alpha: false })
      ?.putImageData(new ImageData(pixels, width, height), 0, 0);
  });
  return <canvas ref={canvas} />;
}

function KernelKeys(): VNode {
  return (
    <>
      <span class="hint">Tick, Hz</span>
      <div class="joined keys">
        {TICK_RATES.map((hz, i) => (
          <button key={hz} type="button" title={`Tick at ${hz} Hz`} onClick={() => type(`${i + 1}`)}>
            <kbd>{i + 1}</kbd> {hz}
          </button>
        ))}
      </div>
      <button type="button" onClick={() => type("t")}>
        <kbd>T</kbd> Tune
      </button>
    </>
  );
}

function GuestKeys(): VNode {
  const send = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    void type(String(new FormData(form).get("keys")));
    form.reset();
  };
  return (
    <>
      <div class="joined keys">
        {Object.entries(SPECIAL_KEYS).map(([key, label]) => (
          <button key={key} type="button" aria-label={`Press ${key}`} onClick={() => type(`{${key} 80ms}`)}>
            {label}
          </button>
        ))}
      </div>
      <form class="joined typist" onSubmit={send}>
        <input
          type="text"
          name="keys"
          placeholder="Text to type"
          aria-label="Text to type"
          autocomplete="off"
          autocapitalize="off"
        />
        <button type="submit">Type</button>
      </form>
    </>
  );
}

function Picker(): VNode {
  const input = useRef<HTMLInputElement>(null);
  const picked = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    const file = currentTarget.files?.[0];
    if (file) void open(file);
    // So that the same file, rebuilt, can be picked again.
    currentTarget.value = "";
  };
  return (
    <>
      {fileName.value !== null && (
        <button type="button" onClick={() => open(null)}>
          Tiny kernel
        </button>
      )}
      <button type="button" title="Or drop one on the page" onClick={() => input.current?.click()}>
        <FolderOpen /> Boot your own image
      </button>
      <input ref={input} type="file" hidden onChange={picked} />
    </>
  );
}

function Stop(): VNode {
  return (
    <p class="stop" role="status">
      {stopMessage.value}
    </p>
  );
}

export function Monitor(): VNode {
  const monitor = useRef<HTMLElement>(null);
  useEffect(connectKeyboard, []);
  useSignalEffect(() => {
    // Someone who has just opened an image will want to type at it.
    if (opened.value > 0) monitor.current?.focus();
  });
  return (
    <Panel id="screen" title="Screen" note={fileName.value ?? "the tiny kernel"} tools={<Picker />}>
      <section
        ref={monitor}
        class="monitor"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: with the focus, it takes the guest's keys
        tabIndex={0}
        aria-label="PC screen. Keys go to the guest, and Tab leaves."
      >
        <div class="glass">
          <Pixels />
          <Text />
        </div>
      </section>
      <Stop />
      <footer>{fileName.value === null ? <KernelKeys /> : <GuestKeys />}</footer>
    </Panel>
  );
}
