import { PortBus } from "@pc/bus";
import { Port61 } from "@pc/port61";
import { expect, test } from "vitest";
import { io } from "../../../test/support/ports.js";

function attached(options) {
  const [bus, port] = [new PortBus(), new Port61(options)];
  port.attach(bus);
  return { bus, port };
}

test("on the AT the low four bits read back, bit 4 is refresh and bit 5 is OUT2", () => {
  const { bus, port } = attached();
  expect(io(bus, "61<ff 61> 62>")).toEqual([0x0f, 0xff]);
  port.refresh();
  port.setOut2(true);
  expect(io(bus, "61<00 61>")).toEqual([0x30]);
  port.refresh(2 ** 40 + 1);
  expect(io(bus, "61>")).toEqual([0x20]);
});

test("on the XT every bit reads back, and port 0x62 has OUT2 and the speaker", () => {
  const { bus, port } = attached({ board: "xt" });
  port.setOut2(true);
  expect(io(bus, "61<c8 61> 62> 61<02 62<00 62>")).toEqual([0xc8, 0x20, 0x30]);
});

test("the speaker is OUT2 AND bit 1, and each change has its time", () => {
  let time = 0;
  const { bus, port } = attached({ now: () => time });
  const events = [];
  port.on("speaker", (level, when) => events.push(`${level}@${when}`));
  port.on("gate2", (level) => events.push(`gate ${level}`));
  for (const step of [true, "61<03", "61<03", false, true, "61<00"]) {
    time++;
    if (typeof step === "string") io(bus, step);
    else port.setOut2(step);
  }
  expect(events).toEqual(["gate true", "true@2", "false@4", "true@5", "gate false", "false@6"]);
});

test("a snapshot resumes on the same board only", () => {
  const { bus, port } = attached();
  io(bus, "61<03");
  port.refresh();
  const resumed = attached();
  resumed.port.restore(JSON.parse(JSON.stringify(port.snapshot())));
  expect(io(resumed.bus, "61>")).toEqual([0x13]);
  expect(() => new Port61({ board: "xt" }).restore(port.snapshot())).toThrow(/board must be "xt", not "at"/);
});
