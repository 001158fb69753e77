import { Pit } from "@pc/pit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { call, model, operations, SEEDED } from "./operations.js";
import { TickingPit } from "./ticking-pit.js";

const CHANNELS = [0, 1, 2];

test("reads, counts and edge times equal the ticking PIT's, with and without a listener", () => {
  fc.assert(
    fc.property(model, operations, (model, operations) => {
      const reference = new TickingPit(model);
      const heard = new Pit({ model });
      const unheard = new Pit({ model });
      const [expected, edges] = [[], []];
      reference.onOut = (...edge) => expected.push(edge.join());
      heard.on("out", (...edge) => edges.push(edge.join()));
      const results = (pit) => operations.map((operation) => call(pit, operation));
      const wanted = results(reference);
      expect(results(heard)).toEqual(wanted);
      expect(results(unheard)).toEqual(wanted);
      expect(edges.join(" ")).toBe(expected.join(" "));
      for (const i of CHANNELS) {
        const { ce: count, out, nullCount } = reference.counters[i];
        expect(unheard.peek(i)).toMatchObject({ count, out, nullCount });
        expect(unheard.risingEdges(i)).toBe(expected.filter((edge) => edge.startsWith(`${i},true`)).length);
      }
    }),
    SEEDED,
  );
});

test("pulsesUntilEdge is when the ticking PIT's OUT next changes", () => {
  fc.assert(
    fc.property(model, operations, (model, operations) => {
      const reference = new TickingPit(model);
      const pit = new Pit({ model });
      for (const operation of operations) {
        call(reference, operation);
        call(pit, operation);
        const channel = operation[0] === "advance" ? operation[1] % 3 : Math.min(operation[1], 2);
        expect(pit.pulsesUntilEdge(channel)).toBe(reference.pulsesUntilEdge(channel));
      }
    }),
    { ...SEEDED, numRuns: 80 },
  );
});

test("a long run through several wraps equals the ticking PIT's", () => {
  fc.assert(
    fc.property(model, fc.nat(15), fc.nat(0xffff), fc.nat(200_000), (model, modeAndBcd, count, pulses) => {
      const [expected, actual] = [new TickingPit(model), new Pit({ model })].map((pit) => {
        pit.write(3, 0x30 | modeAndBcd);
        pit.write(0, count & 0xff);
        pit.write(0, count >> 8);
        pit.setGate(0, false);
        pit.setGate(0, true);
        pit.advance(pulses);
        return [pit.read(0), pit.read(0), pit.out(0), pit.pulsesUntilEdge(0)];
      });
      expect(actual).toEqual(expected);
    }),
    { ...SEEDED, numRuns: 300 },
  );
});

test("neither slicing time, nor peeking, nor resuming from a snapshot changes a result", () => {
  fc.assert(
    fc.property(model, operations, fc.double({ min: 0, max: 1, noNaN: true }), (model, operations, cut) => {
      const whole = new Pit({ model });
      let sliced = new Pit({ model });
      for (const operation of operations) {
        let rest = operation;
        if (operation[0] === "advance") {
          const first = Math.floor(operation[1] * cut);
          sliced.advance(first);
          rest = ["advance", operation[1] - first];
        }
        for (const i of CHANNELS) sliced.peek(i);
        const saved = JSON.stringify(sliced.snapshot());
        sliced = new Pit({ model });
        sliced.restore(JSON.parse(saved));
        expect(call(sliced, rest)).toBe(call(whole, operation));
      }
      expect(sliced.snapshot()).toEqual(whole.snapshot());
    }),
    { ...SEEDED, numRuns: 200 },
  );
});

test("a snapshot with any fields altered still runs, with every edge in the future", () => {
  const edit = fc.tuple(fc.nat(2), fc.nat(16), fc.oneof(fc.nat(7), fc.nat(0x3f)));
  fc.assert(
    fc.property(model, operations, fc.array(edit, { minLength: 8 }), (model, operations, edits) => {
      const pit = new Pit({ model });
      for (const operation of operations) call(pit, operation);
      const snapshot = pit.snapshot();
      for (const [i, field, value] of edits) {
        const counter = snapshot.counters[i];
        const key = Object.keys(counter)[field];
        counter[key] = typeof counter[key] === "boolean" ? !counter[key] : value;
      }
      pit.restore(snapshot);
      for (const operation of [["advance", 1], ...operations]) {
        call(pit, operation);
        expect(Math.min(...CHANNELS.map((i) => pit.pulsesUntilEdge(i)))).toBeGreaterThanOrEqual(1);
      }
    }),
    SEEDED,
  );
});
