import fc from "fast-check";
import { expect, it } from "vitest";
import { findStalls } from "../../src/kubernetes/rollout-order.js";

const mover = fc
  .record({ target: fc.integer({ min: 1, max: 4 }), unavailable: fc.nat(2), oldSize: fc.nat(4), newSize: fc.nat(4) })
  .map((each) => ({
    ...each,
    rollout: {
      target: each.target,
      old: each.target,
      unavailable: each.unavailable,
      surge: 1,
      held: 0,
      keepsOld: false,
    },
    oldCost: new Map([["cpu", BigInt(each.oldSize)]]),
    newCost: new Map([["cpu", BigInt(each.newSize)]]),
  }));

/** Pod by pod and in every order: an old pod stops while enough others serve, and a new one starts if it fits. */
function completes(movers, room, states = movers.map(({ target }) => ({ old: target, ready: 0 })), seen = new Set()) {
  if (states.every(({ ready }, index) => ready === movers[index].target)) return true;
  if (seen.has(JSON.stringify(states))) return false;
  seen.add(JSON.stringify(states));
  const used = states.reduce(
    (total, { old, ready }, index) => total + old * movers[index].oldSize + ready * movers[index].newSize,
    0,
  );
  return states.some(({ old, ready }, index) => {
    const { target, unavailable, newSize } = movers[index];
    const step = (next) => completes(movers, room, states.with(index, next), seen);
    if (old > 0 && old + ready > target - unavailable && step({ old: old - 1, ready })) return true;
    return ready < target && (newSize === 0 || used + newSize <= room) && step({ old, ready: ready + 1 });
  });
}

it("finds a stall exactly when no order of single steps gets through", () => {
  const outcomes = new Set();
  fc.assert(
    fc.property(fc.array(mover, { minLength: 1, maxLength: 3 }), fc.nat(4), (movers, spare) => {
      const room = movers.reduce((total, { target, newSize }) => total + target * newSize, spare);
      const stalls = findStalls(movers, new Map([["cpu", BigInt(room)]]));
      expect(stalls.length === 0).toBe(completes(movers, room));
      expect(stalls.every(({ proved }) => proved)).toBe(true);
      outcomes.add(stalls.length === 0);
    }),
    { seed: 3, numRuns: 2000 },
  );
  expect(outcomes.size).toBe(2);
});
