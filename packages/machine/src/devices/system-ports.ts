/** The ports that are a single latch or a single action. */
import type { System } from "../system.js";

/** ACPI's SLP_EN with sleep type 0, at the ports where QEMU and Bochs have had it. */
const POWER_OFF = 0x2000;
const POWER_PORTS = [0x604, 0xb004];

export function attachSystemPorts(system: System): void {
  const { cpu } = system;
  const { bus } = system.chipset;
  bus.attach({
    name: "debug console",
    base: 0xe9,
    read8: () => 0xe9,
    write8: (_, value) => system.console.write("debug", value),
  });

  const exit = (_: number, value: number): void => system.exit((2 * value + 1) & 0xff);
  bus.attach({ name: "isa-debug-exit", base: 0xf4, size: 4, write8: exit, write16: exit, write32: exit });
  for (const base of POWER_PORTS) {
    const write16 = (_: number, value: number): void => {
      if ((value & 0x3c00) === POWER_OFF) system.exit(0);
    };
    bus.attach({ name: "power control", base, write16 });
  }

  bus.attach({
    name: "port 0x92",
    base: 0x92,
    read8: () => (cpu.a20 ? 2 : 0),
    write8(_, value) {
      cpu.a20 = (value & 2) !== 0;
      if (value & 1) system.unsupported("reboot through port 0x92");
    },
  });
  bus.attach({
    name: "reset control",
    base: 0xcf8,
    size: 2,
    write8(port, value) {
      if (port === 0xcf9 && value & 4) system.unsupported("reboot through port 0xCF9");
    },
    // A PCI scan writes its addresses across 0xCF9.
    write32() {},
  });
}
