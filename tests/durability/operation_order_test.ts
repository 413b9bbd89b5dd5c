import { assertEquals } from "../assert.ts";
import { MemoryFileSystem, READING_KINDS } from "./memory_file_system.ts";
import { memoryStore } from "./memory_store.ts";

/** Starts a list of the operations that change the disk. */
function record(fileSystem) {
  const lines = [];
  fileSystem.onOperation = ({ kind, path, to }) => {
    if (READING_KINDS.has(kind)) return;
    lines.push(`${kind} ${path}${to ? ` to ${to}` : ""}`.replaceAll("/store/", ""));
  };
  return lines;
}

const REPLACE_MANIFEST = [
  "remove MANIFEST.next",
  "create MANIFEST.next",
  "write MANIFEST.next",
  "sync MANIFEST.next",
  "rename MANIFEST.next to MANIFEST",
  "sync directory /store",
];

Deno.test("a new store has a durable log before it has a manifest", async () => {
  const fileSystem = new MemoryFileSystem();
  const lines = record(fileSystem);
  await memoryStore(fileSystem);
  assertEquals(lines, [
    "make directory /store",
    "lock LOCK",
    "remove 00000001.wal",
    "create 00000001.wal",
    "sync 00000001.wal",
    "sync directory /store",
    ...REPLACE_MANIFEST,
    "sync directory /store",
    "write 00000001.wal",
    "sync 00000001.wal",
    "write 00000001.wal",
  ]);
});

Deno.test("a flush syncs its file, commits the manifest, and only then removes the log", async () => {
  const { db, fileSystem, finish } = await memoryStore();
  await db.put("a", "1");
  const lines = record(fileSystem);
  await finish(db.flush());
  assertEquals(lines, [
    "create 00000002.wal",
    "write 00000002.wal",
    "create 00000001.sst",
    "write 00000001.sst",
    "sync 00000001.sst",
    "sync directory /store",
    ...REPLACE_MANIFEST,
    "remove 00000001.wal",
  ]);
});

Deno.test("a merge syncs its output, commits the manifest, and only then removes its inputs", async () => {
  const { db, fileSystem, finish, flushEach } = await memoryStore();
  await flushEach("a", "b");
  const lines = record(fileSystem);
  await finish(db.compact());
  assertEquals(lines, [
    "create 00000003.sst",
    "write 00000003.sst",
    "sync 00000003.sst",
    "sync directory /store",
    ...REPLACE_MANIFEST,
    "lock 00000002.sst",
    "remove 00000002.sst",
    "lock 00000001.sst",
    "remove 00000001.sst",
  ]);
});

Deno.test("a checkpoint gets its manifest only once all else in it is durable", async () => {
  const { db, fileSystem, finish, flushEach } = await memoryStore();
  await flushEach("a");
  const lines = record(fileSystem);
  await finish(db.checkpoint("/backup"));
  assertEquals(lines.map((line) => line.replaceAll("/backup/MANIFEST", "MANIFEST")), [
    "make directory /backup",
    "lock /backup/LOCK",
    "link 00000001.sst to /backup/00000001.sst",
    "create /backup/00000002.wal",
    "write /backup/00000002.wal",
    "sync /backup/00000002.wal",
    "sync directory /backup",
    ...REPLACE_MANIFEST.map((line) => line.replace("/store", "/backup")),
  ]);
});
