import { Pit } from "@pc/pit";
import { expect, test } from "vitest";
import { vectors } from "../../../test/support/vectors.js";
import { TickingPit } from "./ticking-pit.js";

function play(pit, steps) {
  return steps.map(([op, a, b]) => {
    if (op === "read") return [op, a, pit.read(a)];
    if (op === "out") return [op, a, Number(pit.out(a))];
    if (op === "clock") {
      pit.advance(a);
      return [op, a];
    }
    if (op === "write") pit.write(a, b);
    else pit.setGate(a, b === 1);
    return [op, a, b];
  });
}

test.for(vectors("pit"))("$name", ({ chip, steps }) => {
  expect(play(new Pit({ model: chip }), steps)).toEqual(steps);
  expect(play(new TickingPit(chip), steps), "the ticking reference").toEqual(steps);
});
