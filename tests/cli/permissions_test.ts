import { assertEquals, assertMatch } from "../assert.ts";
import { MAIN, workspace } from "./process.ts";

Deno.test("without permissions or a terminal, it prints the command that works", async () => {
  using here = workspace();
  for (const permissions of [[], ["-R"], ["-RWN"]]) {
    const { code, stderr } = await here.run(["--dir", "it's mine", "--port", "0"], { permissions });
    assertMatch(stderr, /^Deno has not granted \w+ access.*\. Run:\n\n {2}.* run -A .*\n\n$/);
    assertMatch(stderr, /main\.ts'? --dir 'it'\\''s mine' --port 0\n/);
    assertEquals(code, 5);
  }
  assertEquals(here.list(), []);
});

Deno.test("a permission that a package turns out to lack gives the same advice", async () => {
  using here = workspace();
  const permissions = [`--allow-read=.,${MAIN.replace(/main\.ts$/, "")}`, "--allow-write=."];
  // The health service reads its proto from the npm cache, which these leave out.
  const { code, stderr } = await here.run("--port 0", { permissions: [...permissions, "-NES"] });
  assertMatch(stderr, /Deno has not granted read access to .*\. Run:\n\n {2}.* --port 0\n\n$/);
  assertEquals(code, 5);
});

Deno.test("the least permissions in the manual are enough to serve, flush and back up", async () => {
  using here = workspace();
  const network = ["--allow-net=127.0.0.1", "--allow-env"];
  await using server = await here.serve("--port 0 --http-port 0 --dir data --backup-dir backups", {
    permissions: ["--allow-read", "--allow-write=data,backups", ...network],
  });
  for (const command of ["put k v", "compact", "checkpoint one"]) {
    await here.succeed(`${command} --server ${server.address}`, {
      permissions: ["--allow-read", ...network],
    });
  }
  assertEquals(
    await here.succeed("get k --dir backups/one", { permissions: ["--allow-read"] }),
    "v",
  );
});
