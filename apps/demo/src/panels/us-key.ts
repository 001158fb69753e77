/** Guests expect a US keyboard. This finds its key for a character typed on any other. */

export interface Keystroke {
  code: string;
  key: string;
  shiftKey: boolean;
  capsLock: boolean;
}

const PLAIN = "1234567890-=[];'`\\,./";
const SHIFTED = '!@#$%^&*()_+{}:"~|<>?';
const PUNCTUATION =
  "Minus Equal BracketLeft BracketRight Semicolon Quote Backquote Backslash Comma Period Slash";
const CODES = [...[...PLAIN.slice(0, 10)].map((digit) => `Digit${digit}`), ...PUNCTUATION.split(" ")];

/** `shift` is left out for a key that makes no character of the US keyboard. That key goes by its place. */
export function usKey({ code, key, shiftKey, capsLock }: Keystroke): { code: string; shift?: boolean } {
  if (key.length !== 1 || code.startsWith("Numpad")) return { code };
  const upper = key.toUpperCase();
  // The guest has Caps Lock too, and applies it itself.
  if (/[a-z]/i.test(key)) return { code: `Key${upper}`, shift: shiftKey || (key === upper && !capsLock) };
  const index = (PLAIN + SHIFTED).indexOf(key);
  return index < 0 ? { code } : { code: CODES[index % PLAIN.length], shift: index >= PLAIN.length };
}
