import { ForkWatch } from "../../rpc/cluster/fork_watch.ts";
import { assertEquals } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";

/**
 * Node N has read the version `sides[N]` of one message. Each sends a heartbeat a second, or with
 * luck far more, and lags a little. Returns how each ends: "serving", "disputed" or "outvoted".
 */
function vote(seed, sides, { stalled } = {}) {
  const random = new SeededRandom(seed), forkSequence = 1 + random.below(10);
  const historyAt = (side, sequence) =>
    sequence < forkSequence ? sequence : 1e6 * (side + 1) + sequence;
  const nodes = sides.map((side, session) => ({
    side,
    session,
    watch: new ForkWatch(),
    periodMs: random.below(2) ? 1000 : 50,
    dueMs: random.below(1000),
  }));
  const electionAt = forkSequence + random.below(10);
  for (let sequence = 1; sequence <= 1000; sequence++) {
    const sender = nodes.reduce((first, node) => node.dueMs < first.dueMs ? node : first);
    const { session, side, dueMs: timeMs, watch } = sender;
    const read = Math.max(0, sequence - 1 - random.below(3));
    const applied = watch.isOutvoted
      ? 0
      : Math.min(read, session === stalled ? forkSequence : Infinity);
    const message = { session, applied, history: historyAt(side, applied) };
    for (const node of nodes.filter(({ session }) => session !== stalled)) {
      const position = { sequence: sequence - 1, history: historyAt(node.side, sequence - 1) };
      node.watch.check(position, message, timeMs);
    }
    sender.dueMs += sender.periodMs;
    if (sequence === electionAt) nodes.forEach((node) => node.dueMs += 8000);
  }
  return nodes.map(({ watch }) =>
    watch.isOutvoted ? "outvoted" : watch.isDisputed ? "disputed" : "serving"
  );
}

for (
  const [name, sides, expected, options] of [
    ["nodes that agree go on", [0, 0, 0], ["serving", "serving", "serving"]],
    ["one node gives way to two, however busy", [1, 0, 0], ["outvoted", "serving", "serving"]],
    ["neither side serves or gives way in a tie", [0, 1], ["disputed", "disputed"]],
    ["a loser that reads no more holds nobody up", [0, 0, 1], Array(3).fill("serving"), {
      stalled: 2,
    }],
  ]
) {
  Deno.test(name, () => {
    for (let seed = 1; seed <= 200; seed++) {
      assertEquals(vote(seed, sides, options), expected, `Seed ${seed}`);
    }
  });
}

Deno.test("nodes that have given way take back their votes", () => {
  const watch = new ForkWatch();
  for (let sequence = 1; sequence <= 30; sequence++) {
    const session = sequence % 3, applied = session === 0 || sequence <= 3 ? sequence : 0;
    const message = { session, applied, history: applied && applied + session };
    watch.check({ sequence, history: sequence }, message, 333 * sequence);
    if (sequence === 3) assertEquals(watch.isDisputed, true);
  }
  assertEquals([watch.isDisputed, watch.isOutvoted], [false, false]);
});
