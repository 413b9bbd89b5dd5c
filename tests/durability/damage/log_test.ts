import { InlineRunner } from "../../../engine/workers/runner.ts";
import { systemClock } from "../../../engine/io/clock.ts";
import { denoFileSystem } from "../../../engine/io/deno_file_system.ts";
import { openIn } from "../../../engine/open.ts";
import { verify } from "../../../engine/salvage/verify.ts";
import { open } from "../../../mod.ts";
import { assertEquals, assertLess } from "../../assert.ts";
import { SeededRandom } from "../seeded_random.ts";
import {
  assertRefusesToOpen,
  checkedRepair,
  contentsOf,
  copyOf,
  KEYS,
  LOG,
  readFiles,
  specimen,
} from "./specimen.ts";

const SYNC_MARK_BYTES = 17;
const syncedBytes = specimen.killed.get(LOG).length - SYNC_MARK_BYTES;

/** The store must hold `contents`, take a write, and have both after another open. */
async function assertCarriesOn(copy, contents) {
  assertEquals((await verify(copy.path)).problems, []);
  {
    await using db = await open(copy.path);
    assertEquals(contentsOf(db), contents);
    await db.put("later", "write");
  }
  await using db = await open(copy.path);
  assertEquals(contentsOf(db), new Map([...contents, ["later", "write"]]));
}

Deno.test("a batch torn at any byte is dropped whole, and later writes survive", async () => {
  using source = copyOf();
  await using db = await open(source.path);
  const start = source.read(LOG).length;
  const writing = db.batch(["a", "b"].map((key) => ({ type: "put", key, value: "torn" })));
  const files = readFiles(source.path);
  await writing;
  assertEquals(files.get(LOG).length - start, 34);
  for (let size = start; size < start + 34; size++) {
    using copy = copyOf(files);
    copy.truncate(LOG, size);
    await assertCarriesOn(copy, specimen.contents);
  }
});

Deno.test("garbage after the log is dropped, and later writes survive", async () => {
  const random = new SeededRandom(1);
  const tails = [
    new Uint8Array(4096),
    new Uint8Array(4096).fill(0xff),
    Uint8Array.from({ length: 100_000 }, () => random.below(256)),
  ];
  for (const tail of tails) {
    using copy = copyOf(specimen.killed);
    copy.append(LOG, tail);
    await assertCarriesOn(copy, specimen.contents);
  }
});

Deno.test("a huge length in a torn record is not allocated", async () => {
  for (const length of [2 ** 28, 2 ** 32 - 1]) {
    using copy = copyOf(specimen.killed);
    copy.append(LOG, new Uint8Array(Uint32Array.of(0, length, 0).buffer));
    const Bytes = Uint8Array;
    let largest = 0;
    globalThis.Uint8Array = new Proxy(Bytes, {
      construct(_, given) {
        const bytes = new Bytes(...given);
        largest = Math.max(largest, bytes.length);
        return bytes;
      },
    });
    try {
      await assertCarriesOn(copy, specimen.contents);
    } finally {
      globalThis.Uint8Array = Bytes;
    }
    assertLess(2 ** 10, largest);
    assertLess(largest, 2 ** 27);
  }
});

for (const ending of ["closed", "killed"]) {
  Deno.test(`a flipped bit anywhere in the synced log of a ${ending} store refuses to open`, async () => {
    using copy = copyOf(specimen[ending]);
    for (let at = 0; at < syncedBytes; at += 3) {
      copy.flip(LOG, at);
      await assertRefusesToOpen(copy, LOG);
      copy.flip(LOG, at);
    }
  });

  Deno.test(`a ${ending} store whose log is missing refuses to open`, async () => {
    using copy = copyOf(specimen[ending]);
    copy.remove(LOG);
    await assertRefusesToOpen(copy, LOG);
  });
}

Deno.test("a closed store whose log is cut short refuses to open", async () => {
  using copy = copyOf();
  for (let size = syncedBytes - 1; size >= 0; size -= 5) {
    copy.truncate(LOG, size);
    await assertRefusesToOpen(copy, LOG);
  }
  copy.truncate(LOG, 0);
  await assertRefusesToOpen(copy, LOG);
});

/** The specimen, killed with a flush pending and a synced write in the next log. */
async function filesWithTwoLogs() {
  using copy = copyOf();
  const [fileSystem, clock] = [denoFileSystem, systemClock];
  const runner = Object.assign(new InlineRunner(fileSystem, clock), { poll() {} });
  await using db = await openIn({ fileSystem, clock, runner }, copy.path);
  const flushing = db.flush();
  await db.delete(KEYS[66], { sync: true });
  const files = readFiles(copy.path);
  delete runner.poll;
  runner.poll();
  await flushing;
  return files;
}

Deno.test("damage to a log that a synced one follows refuses to open, and repair reads both", async () => {
  const files = await filesWithTwoLogs();
  const expected = new Map(specimen.contents);
  expected.delete(KEYS[66]);
  for (const damage of ["flip", "truncate", "remove"]) {
    using copy = copyOf(files);
    copy[damage](LOG, files.get(LOG).length - 1);
    await assertRefusesToOpen(copy, LOG);
    const { contents } = await checkedRepair(copy, expected);
    assertEquals(contents.get(KEYS[66]), undefined);
    if (damage !== "remove") assertEquals(contents, expected);
  }
});
