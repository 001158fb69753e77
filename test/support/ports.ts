/** Runs port accesses and returns what was read: `43<36` writes 0x36 to port 0x43, and `40>` reads 0x40. */
export function io(bus, script: string): number[] {
  return script.split(/\s+/).flatMap((access) => {
    const [port, value] = access.split(/[<>]/).map((hex) => Number.parseInt(hex, 16));
    if (access.endsWith(">")) return [bus.read8(port)];
    bus.write8(port, value);
    return [];
  });
}
