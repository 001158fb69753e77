/** The US keyboard: its scan codes, its characters, and the text that `type` takes. */
import { fromHex } from "../hex.js";
import { parseSeconds } from "../quirks.js";

/** Scan codes to send, and how long to wait after them. */
export interface Stroke {
  codes: number[];
  seconds: number;
}

/** Characters by set 1 scan code; \0 where a key has none. */
export const PLAIN = "\0\x1b1234567890-=\b\tqwertyuiop[]\r\0asdfghjkl;'`\0\\zxcvbnm,./\0*\0 ";
export const SHIFTED = '\0\x1b!@#$%^&*()_+\b\0QWERTYUIOP{}\r\0ASDFGHJKL:"~\0|ZXCVBNM<>?\0*\0 ';

const EXTENDED = 0xe000;
const STROKE_SECONDS = 0.02;

/** Runs of `KeyboardEvent.code`, each after the scan code of its first key. */
const NAMES: [number, string][] = [
  [0x01, "Escape"],
  [0x0c, "Minus Equal Backspace Tab"],
  [0x1a, "BracketLeft BracketRight Enter ControlLeft"],
  [0x27, "Semicolon Quote Backquote ShiftLeft Backslash"],
  [
    0x33,
    "Comma Period Slash ShiftRight NumpadMultiply AltLeft Space CapsLock F1 F2 F3 F4 F5 F6 F7 F8 F9 F10",
  ],
  [0x45, "NumLock ScrollLock Numpad7 Numpad8 Numpad9 NumpadSubtract Numpad4 Numpad5 Numpad6 NumpadAdd"],
  [0x4f, "Numpad1 Numpad2 Numpad3 Numpad0 NumpadDecimal"],
  [0x56, "IntlBackslash F11 F12"],
  [0xe01c, "NumpadEnter ControlRight"],
  [0xe035, "NumpadDivide - PrintScreen AltRight"],
  [0xe047, "Home ArrowUp PageUp - ArrowLeft - ArrowRight - End ArrowDown PageDown Insert Delete"],
  [0xe05b, "MetaLeft MetaRight ContextMenu"],
];

/** Set 2 for the set 1 codes from 0. */
const SET_2 =
  "00 76 16 1e 26 25 2e 36 3d 3e 46 45 4e 55 66 0d 15 1d 24 2d 2c 35 3c 43 44 4d 54 5b 5a 14 1c 1b" +
  "23 2b 34 33 3b 42 4b 4c 52 0e 12 5d 1a 22 21 2a 32 31 3a 41 49 4a 59 7c 11 29 58 05 06 04 0c 03" +
  "0b 83 0a 01 09 77 7e 6c 75 7d 7b 6b 73 74 79 69 72 7a 70 71 84 60 61 78 07 0f 17 1f 27 2f";

const ALIASES: Record<string, string> = {
  esc: "escape",
  ctrl: "controlleft",
  del: "delete",
  return: "enter",
};
const ESCAPES: Record<string, string> = { n: "\r", r: "\r", t: "\t", b: "\b", e: "\x1b" };

/** A key's set 1 code by its name in lower case. */
function keyNamed(name: string): number | undefined {
  const char = /^(?:key([a-z])|digit(\d))$/.exec(name);
  if (char) return PLAIN.indexOf(char[1] ?? char[2]);
  for (const [first, names] of NAMES) {
    const index = names.toLowerCase().split(" ").indexOf(name);
    if (index >= 0 && name !== "-") return first + index;
  }
  return undefined;
}

function codesOf(key: number, down: boolean): number[] {
  const code = (key & 0x7f) | (down ? 0 : 0x80);
  return key >= EXTENDED ? [0xe0, code] : [code];
}

/** Set 1 codes for a `KeyboardEvent.code`. */
export function scanCodes(name: string, down: boolean): number[] | undefined {
  const key = keyNamed(name.toLowerCase());
  return key === undefined ? undefined : codesOf(key, down);
}

export function toSet2(codes: readonly number[]): number[] {
  const table = fromHex(SET_2);
  return codes.flatMap((code) =>
    code === 0xe0 ? code : code & 0x80 ? [0xf0, table[code & 0x7f]] : table[code],
  );
}

function fail(what: string, remedy: string): never {
  const shown = JSON.stringify(what).replace(/\p{C}/gu, "?");
  throw new RangeError(`Cannot type ${shown}: ${remedy}`);
}

/** The keys to hold for a character. */
function keysOf(char: string): number[] {
  const code = char.charCodeAt(0);
  const plain = PLAIN.indexOf(char === "\n" ? "\r" : char === "\x7f" ? "\b" : char);
  if (plain > 0) return [plain];
  if (code >= 1 && code <= 26) return [0x1d, PLAIN.indexOf(String.fromCharCode(code + 0x60))];
  const shifted = SHIFTED.indexOf(char);
  return shifted > 0 ? [0x2a, shifted] : fail(char, "a US keyboard has no such key");
}

function press(keys: number[], held = STROKE_SECONDS): Stroke[] {
  const last = keys.length - 1;
  return [
    ...keys.map((key, i) => ({ codes: codesOf(key, true), seconds: i === last ? held : STROKE_SECONDS })),
    ...keys.toReversed().map((key) => ({ codes: codesOf(key, false), seconds: STROKE_SECONDS })),
  ];
}

/** What stands between braces. */
function parseNamed(text: string): Stroke[] {
  const refuse = (): never =>
    fail(
      `{${text}}`,
      "write a key as {Up}, {Ctrl+c} or {Left 300ms}, a pause as {wait 1s}, and a brace as \\{",
    );
  const [, chord, time] = /^(\S+) *(.*)$/.exec(text.toLowerCase()) ?? refuse();
  const seconds = time === "" ? undefined : (parseSeconds(time) ?? refuse());
  if (chord === "wait") return [{ codes: [], seconds: seconds ?? refuse() }];
  const keys = chord.split("+").flatMap((name) => {
    if (name.length === 1) return keysOf(name);
    const spellings = [
      name,
      `arrow${name}`,
      `${name}left`,
      Object.hasOwn(ALIASES, name) ? ALIASES[name] : "",
    ];
    return spellings.map(keyNamed).find((key) => key !== undefined) ?? refuse();
  });
  return press(keys, seconds);
}

/** The strokes of each key in turn. A backslash or brace that starts no escape stands for itself. */
export function parseKeys(text: string): Stroke[][] {
  const tokens = text.matchAll(/\\([nrtbe\\{])|\{([A-Za-z][^{}]{1,40})\}|\r\n|./gsu);
  return Array.from(tokens, ([token, escaped, named]): Stroke[] => {
    if (named) return parseNamed(named);
    return press(keysOf(escaped ? (ESCAPES[escaped] ?? escaped) : token === "\r\n" ? "\r" : token));
  });
}
