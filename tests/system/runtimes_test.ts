// The oldest runtimes that are supported, and some that are not. Needs npx, which fetches them.
import { join } from "node:path";
import { assertEquals, assertStringIncludes } from "../assert.ts";
import { assertFails, MAIN, run, succeed, workspace } from "../cli/process.ts";
import { assertAppWorks, assertServiceWorks, DENO, ROOT, writeApp } from "./shipped_programs.ts";

const LEVEL = join(ROOT, "level/mod.ts");
// With the checkout's configuration, another release might rewrite its lock file.
const RUN = ["run", "--quiet", "--no-config", "-A"];

/** Resolves to the runtime's own program: npx would not pass signals on to a server. */
async function fetchRuntime(here, release) {
  const print = release.startsWith("deno")
    ? ["eval", "-p", "Deno.execPath()"]
    : ["-p", "process.execPath"];
  return (await succeed(["npx", "-y", "--prefer-offline", release, ...print], here)).trim();
}

/**
 * Releases of Deno that share a cache throw away each other's compiled code. So only the npm
 * packages are shared, and this release fetches them.
 */
async function ownCacheWorkspace() {
  const here = workspace();
  await succeed([DENO, "cache", "--no-config", MAIN, LEVEL], here);
  const { npmCache } = JSON.parse(await succeed([DENO, "info", "--json"], here));
  Deno.mkdirSync(here.path("cache"));
  Deno.symlinkSync(npmCache, here.path("cache", "npm"));
  return { ...here, env: { DENO_DIR: here.path("cache") } };
}

Deno.test("Deno 2.7 runs all but gRPC, and says that this needs 2.8", async () => {
  using here = await ownCacheWorkspace();
  const deno = [await fetchRuntime(here, "deno@2.7.1"), ...RUN];
  writeApp(here);
  await assertAppWorks(here, [...deno, "app.js"]);
  here.write(
    "level.js",
    `import { AmethystLevel } from "${LEVEL}";
    await using db = new AmethystLevel("./embedded");
    await db.put("gem", "amethyst");`,
  );
  await succeed([...deno, "level.js"], here);
  assertEquals(await succeed([...deno, MAIN, "get", "gem", "--dir=embedded"], here), "amethyst");
  const serving = await run([...deno, MAIN, "--port=0"], here);
  assertFails(serving, 6, "needs Deno 2.8 or later for gRPC, not Deno 2.7.1");
});

Deno.test("Deno 2.8 runs the server and the client", async () => {
  using here = await ownCacheWorkspace();
  const deno = await fetchRuntime(here, "deno@2.8.0");
  await assertServiceWorks(here, [deno, ...RUN, MAIN], join(ROOT, "rpc/client.ts"), [deno]);
});

for (
  const [release, name, flags] of [["deno@2.6.8", "Deno 2.6.8", RUN], [
    "bun@1.4.4",
    "Bun 1.4.4",
    [],
  ]]
) {
  Deno.test(`${name} is told what is needed, before anything is written`, async () => {
    using here = await ownCacheWorkspace();
    const runtime = [await fetchRuntime(here, release), ...flags];
    const line = `Amethyst needs Deno 2.7 or later, not ${name}.`;
    assertFails(await run([...runtime, MAIN, "put", "gem", "amethyst"], here), 6, line);
    writeApp(here);
    assertStringIncludes((await run([...runtime, "app.js"], here)).stderr, line);
    assertEquals(here.list().filter((file) => file !== "cache"), ["app.js"]);
  });
}
