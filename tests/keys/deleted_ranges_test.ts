import { DeletedRanges } from "../../engine/keys/deleted_ranges.ts";
import { assertEquals } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";

const range = (start, end) => ({ start: Uint8Array.of(start), end: Uint8Array.of(end) });

function deleting(...ranges) {
  return new DeletedRanges().with(ranges.map((one, i) => ({ ...one, position: i + 1 })));
}

Deno.test("each key is under the latest range tombstone that covers it", () => {
  const random = new SeededRandom(1);
  for (let round = 0; round < 200; round++) {
    let deleted = new DeletedRanges();
    const added = [];
    const latest = new Array(40).fill(0);
    for (let position = 1; position <= 30; position++) {
      const start = random.below(30), end = start + 1 + random.below(9);
      added.push({ ...range(start, end), position });
      latest.fill(position, start, end);
      if (random.chance(0.7)) continue;
      deleted = deleted.with(added.splice(0));
      assertEquals(latest.map((_, key) => deleted.positionOver(Uint8Array.of(key), 0, 1)), latest);
    }
  }
});

Deno.test("subtracting tombstones leaves the visible keys, and no empty range", () => {
  const deleted = deleting(range(0, 3), range(5, 6), range(6, 7), range(9, 22), range(30, 40));
  assertEquals(
    deleted.subtractFrom([range(2, 10), range(12, 14), range(20, 30)]),
    [range(3, 5), range(7, 9), range(22, 30)],
  );
});

Deno.test("tombstones that touch are stored as one, and a gap between them is kept", () => {
  const deleted = deleting(range(1, 6), range(3, 4), range(6, 8), range(9, 10));
  assertEquals(deleted.coalesced(), [range(1, 8), range(9, 10)]);
});
