// The state machine, fed by hand.
import { decodeMessage, encodeCommands, encodeMessage } from "../../rpc/cluster/message.ts";
import { Replica } from "../../rpc/cluster/replica.ts";
import { storeService } from "../../rpc/schema.ts";
import { assertEquals, assertRejects } from "../assert.ts";
import { bytes, scratchDirectory, text } from "../support/stores.ts";

const command = (name, request) => ({
  name,
  request: storeService[name].requestSerialize(request),
});
const INCREMENT = command("Increment", { key: bytes("n") });

/** The messages that carry the commands, cut into so many parts. */
function messages(session, number, commands, parts = 1) {
  const whole = encodeCommands(commands), size = Math.ceil(whole.length / parts);
  return Array.from(
    { length: parts },
    (_, part) =>
      encodeMessage({
        flags: 0,
        applied: 0,
        history: 0,
        session,
        number,
        part,
        parts,
        body: whole.subarray(part * size, (part + 1) * size),
      }),
  );
}

/** Goes on from wherever the replica is. Message N has the time `timeOf(N)`. */
async function follow(replica, stream, timeOf = (sequence) => sequence) {
  for (let sequence = replica.resumeSequence; sequence <= stream.length; sequence++) {
    const bytes = stream[sequence - 1];
    await replica.apply({ sequence, timeMs: timeOf(sequence), bytes }, decodeMessage(bytes));
  }
}

Deno.test("a write is applied once, however its messages repeat and wherever the node restarts", async () => {
  const [one] = messages(1, 1, [INCREMENT, INCREMENT]), [other] = messages(2, 1, [INCREMENT]);
  const [a, b, c] = messages(1, 2, [INCREMENT, INCREMENT, INCREMENT], 3),
    [abandoned, late] = messages(2, 2, [INCREMENT], 2);
  const stream = [
    one,
    one,
    a,
    other,
    a,
    b,
    abandoned,
    one,
    b,
    c,
    a,
    b,
    c,
    ...messages(2, 3, []),
    late,
  ];
  for (let stop = 0; stop <= stream.length; stop++) {
    for (const settles of [false, true]) {
      using directory = scratchDirectory();
      {
        await using replica = await Replica.open(directory.path, {}, "subject");
        await follow(replica, stream.slice(0, stop));
        if (settles) await replica.settle();
      }
      await using replica = await Replica.open(directory.path, {}, "subject");
      await follow(replica, stream);
      assertEquals(
        [text(await replica.store.get("n")), replica.position.open],
        ["6", []],
        `Stopped after ${stop}`,
      );
    }
  }
});

Deno.test("a write that the node's own disk refuses is tried again, and the ones before it are not", async () => {
  using directory = scratchDirectory();
  await using replica = await Replica.open(directory.path, {}, "subject");
  const stream = messages(1, 1, [INCREMENT, command("Delete", { key: bytes("k") }), INCREMENT]);
  replica.store.delete =
    () => (delete replica.store.delete, Promise.reject(new Error("The disk is full")));
  await assertRejects(() => follow(replica, stream), Error, "full");
  await follow(replica, stream);
  assertEquals(text(await replica.store.get("n")), "2");
});

Deno.test("keys expire by the greatest time in the stream, and merges wait until that is durable", async () => {
  using directory = scratchDirectory();
  await using replica = await Replica.open(directory.path, {}, "subject");
  const { store } = replica, timeOf = (sequence) => [1000, 500, 1100, 900][sequence - 1];
  const stream = [
    [command("Put", { key: bytes("n"), value: bytes("5"), ttlMs: 100 })],
    [INCREMENT],
    [],
    [],
  ]
    .flatMap((commands, index) => messages(1, index + 1, commands));
  await follow(replica, stream.slice(0, 2), timeOf);
  assertEquals(await store.getEntry("n"), {
    key: bytes("n"),
    value: bytes("6"),
    expiresAtMs: 1100,
  });
  await follow(replica, stream, timeOf);
  await store.compact();
  assertEquals([await store.get("n"), store.stats().segments.length], [undefined, 1]);
  await replica.settle();
  await store.compact();
  assertEquals(store.stats().segments.length, 0);
});

Deno.test("another message where the node stopped opens a dispute, and at a start is refused", async () => {
  using directory = scratchDirectory();
  {
    await using replica = await Replica.open(directory.path, {}, "subject");
    await follow(replica, messages(1, 1, [INCREMENT]));
    await replica.settle();
    assertEquals(replica.forks.isDisputed, false);
    await follow(replica, messages(2, 1, [INCREMENT]));
    assertEquals(replica.forks.isDisputed, true);
  }
  await using replica = await Replica.open(directory.path, {});
  await assertRejects(
    () => follow(replica, messages(2, 1, [INCREMENT])),
    Error,
    "not the one that it applied",
  );
});
