import { assertEquals } from "../assert.ts";
import { serve, sleep } from "../rpc/harness.ts";
import { assertFails, workspace } from "./process.ts";

Deno.test("watch prints a server's writes as they come, as lines or as JSON, until it is stopped", async () => {
  using here = workspace();
  await using service = await serve();
  const started = ["--limit 1 --json", "--limit 1", "--value-encoding hex"].map((flags) =>
    here.start(`watch --prefix k --server ${service.server.address} ${flags}`)
  );
  const readers = started.map(({ child }) =>
    child.stdout.pipeThrough(new TextDecoderStream()).getReader()
  );
  let firsts;
  Promise.all(readers.map((reader) => reader.read())).then((reads) => firsts = reads);
  for (; firsts === undefined; await sleep(100)) {
    await service.store.batch([{ type: "put", key: "k\t1", value: "v" }, {
      type: "delete",
      key: "k2",
    }, { type: "deleteRange", start: "k3" }]);
  }
  assertEquals(firsts.slice(0, 2).map(({ value }) => value), [
    '[{"type":"put","key":"k\\t1","value":"v"},{"type":"delete","key":"k2"},{"type":"deleteRange","start":"k3","end":"l"}]\n',
    "put\tk\\t1\tv\ndelete\tk2\ndeleteRange\tk3\tl\n",
  ]);
  started[2].child.kill("SIGINT");
  for (const reader of readers) while (!(await reader.read()).done);
  for (const { exit } of started) assertEquals((await exit()).code, 0);
  assertFails(await here.run("watch"), 2, "--server");
});
