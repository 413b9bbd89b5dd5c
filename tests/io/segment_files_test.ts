import { SegmentFiles } from "../../engine/io/segment_files.ts";
import { assertEquals, assertLess } from "../assert.ts";

/** Files whose every byte is their number, and which give one byte at a time. */
function countingFiles(descriptors = Infinity) {
  const counts = { open: 0, mostOpen: 0, opensById: new Map() };
  const open = (path) => {
    const id = Number(path.match(/(\d+)\.sst$/)[1]);
    if (counts.open === descriptors) throw new Error("Too many open files (os error 24)");
    counts.opensById.set(id, (counts.opensById.get(id) ?? 0) + 1);
    counts.mostOpen = Math.max(counts.mostOpen, ++counts.open);
    const read = (buffer) => buffer.fill(id, 0, 1).subarray(0, 1).length;
    return { read, close: () => counts.open-- };
  };
  const files = new SegmentFiles({ open }, "store");
  const check = (id) => {
    const buffer = new Uint8Array(3);
    files.read(id, buffer, 0);
    assertEquals(buffer, Uint8Array.of(id, id, id));
  };
  return { files, counts, check };
}

Deno.test("at most 1,000 segment files are open however many are read, and all get closed", () => {
  const { files, counts, check } = countingFiles();
  for (let i = 0; i < 4000; i++) check(1 + i % 2000);
  assertEquals(counts.mostOpen, 1000);
  files.closeAll();
  assertEquals(counts.open, 0);
});

Deno.test("a busy file keeps its handle while others come and go", () => {
  const { counts, check } = countingFiles();
  for (let id = 2; id < 5000; id++) [1, id].forEach(check);
  assertLess(counts.opensById.get(1), 3);
});

Deno.test("when descriptors run out, reads go on, and half are left to the host", () => {
  const { counts, check } = countingFiles(100);
  for (let id = 1; id < 500; id++) check(id);
  assertEquals(counts.open, 50);
});
