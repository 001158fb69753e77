/** Which keys go to the guest. Tab never does, so the screen is no trap. */
import { engine } from "../session.js";

const BROWSER_KEYS = ["Tab", "F5", "F11", "F12"];
const held = new Set<string>();

/** On the screen, nearly all keys. Elsewhere, letters and digits that no control has a use for. */
function isForGuest({ code, target, metaKey, ctrlKey, altKey }: KeyboardEvent): boolean {
  const element = target as Element;
  if (metaKey || BROWSER_KEYS.includes(code)) return false;
  if (element.closest(".monitor")) return true;
  const typing = element.closest("select, input[type=text], input[type=number]");
  return /^(Key|Digit)/.test(code) && !ctrlKey && !altKey && !typing;
}

function press(event: KeyboardEvent): void {
  if (!isForGuest(event)) return;
  // Shortcuts such as copy and reload still work.
  if (!event.ctrlKey && !event.altKey) event.preventDefault();
  held.add(event.code);
  void engine.key(event.code, true);
}

function release({ code }: { code: string }): void {
  if (held.delete(code)) void engine.key(code, false);
}

function releaseAll(): void {
  for (const code of held) release({ code });
}

/** Returns a function that disconnects it. */
export function connectKeyboard(): () => void {
  const connection = new AbortController();
  const { signal } = connection;
  addEventListener("keydown", press, { signal });
  addEventListener("keyup", release, { signal });
  addEventListener("blur", releaseAll, { signal });
  return () => {
    connection.abort();
    releaseAll();
  };
}
