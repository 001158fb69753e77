import { PortBus } from "@pc/bus";
import { Pic8259, PicCascade } from "@pc/pic8259";
import { expect, test } from "vitest";
import { vectors } from "../../../test/support/vectors.js";

/** Runs the steps and gives them back with what the chips answered. `between` may swap the chips. */
function play(create, steps, between = (pic) => pic) {
  let pic = create();
  return steps.map(([op, a, b]) => {
    pic = between(pic);
    const bus = new PortBus();
    pic.attach(bus);
    if (op === "intr") return [op, Number(pic.intr)];
    if (op === "ack") {
      const vector = pic.acknowledge();
      return [op, a === null ? null : vector];
    }
    if (op === "read") {
      const value = bus.read8(a);
      return [op, a, b === null ? null : value];
    }
    if (op === "write") bus.write8(a, b);
    else pic.setIrq(a, b === 1);
    return [op, a, b];
  });
}

test.for(vectors("pic"))("$name", ({ board, steps }) => {
  const create = () => (board === "xt" ? new Pic8259() : new PicCascade());
  expect(play(create, steps)).toEqual(steps);

  const resume = (pic) => {
    const next = create();
    next.restore(JSON.parse(JSON.stringify(pic.snapshot())));
    return next;
  };
  expect(play(create, steps, resume), "through a snapshot at every step").toEqual(steps);
});
