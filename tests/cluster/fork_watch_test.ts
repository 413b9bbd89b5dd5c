import { Forked, ForkWatch } from "../../rpc/cluster/fork_watch.ts";
import { assertEquals } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";

Deno.test("of two nodes whose histories have forked, exactly one gives way, however their messages cross", () => {
  for (let seed = 1; seed <= 500; seed++) {
    const random = new SeededRandom(seed), forkSequence = 1 + random.below(10);
    const historyAt = (side, sequence) =>
      sequence < forkSequence ? sequence : 1000 * (side + 1) + sequence;
    const nodes = [0, 1].map(() => ({ watch: new ForkWatch(), stoppedAt: Infinity }));
    for (let sequence = 1; sequence <= 200; sequence++) {
      const side = random.below(2),
        applied = Math.max(0, Math.min(nodes[side].stoppedAt, sequence - 1 - random.below(4)));
      nodes.forEach((node, reader) => {
        if (node.stoppedAt !== Infinity) return;
        const position = { sequence: sequence - 1, history: historyAt(reader, sequence - 1) };
        try {
          node.watch.check(position, { applied, history: historyAt(side, applied) });
        } catch (error) {
          assertEquals(error.constructor, Forked);
          node.stoppedAt = sequence - 1;
        }
      });
    }
    assertEquals(nodes.filter(({ stoppedAt }) => stoppedAt !== Infinity).length, 1, `Seed ${seed}`);
  }
});
