// Programs that use a copy of Amethyst, however that copy got to their directory.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { assertEquals, assertGreater, assertStringIncludes } from "../assert.ts";
import { listening, run, succeed } from "../cli/process.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const DENO = Deno.execPath();

/** Writes `app.js`, which imports the library from `specifier`. */
export function writeApp(here, specifier = join(ROOT, "mod.ts")) {
  const source = Deno.readTextFileSync(new URL("shipped_app.js", import.meta.url));
  here.write("app.js", source.replace("AMETHYST", specifier));
}

/** Runs the app in a new store. It must use Workers, unless `whyNot` is part of its reason. */
export async function assertAppWorks(here, command, whyNot?) {
  if (here.list().includes("embedded")) Deno.removeSync(here.path("embedded"), { recursive: true });
  const { code, stdout, stderr } = await run(command, here);
  assertEquals({ code, stderr }, { code: 0, stderr: "" });
  const { missing, flushes, usedWorkers, withoutWorkers } = JSON.parse(stdout);
  assertEquals(missing, 0);
  assertGreater(flushes, 5);
  if (whyNot === undefined) assertEquals(withoutWorkers, undefined);
  else assertStringIncludes(String(withoutWorkers), whyNot);
  assertEquals(usedWorkers, whyNot === undefined);
}

/** Starts a server with the command `amethyst`, and uses it from a program that `deno` runs. */
export async function assertServiceWorks(here, amethyst, clientSpecifier, deno = [DENO]) {
  await using server = await listening([...amethyst, "--port=0", "--http-port=0", "--json"], here);
  here.write(
    "client.js",
    `import { connect } from "${clientSpecifier}";
    await using db = await connect("${server.address}");
    await db.put("gem", "amethyst");
    await db.flush();
    console.log((await db.stats()).segments.length);`,
  );
  assertEquals(await succeed([...deno, "run", "-A", "client.js"], here), "1\n");
  assertEquals(
    await succeed([...amethyst, "get", "gem", "--server", server.address], here),
    "amethyst",
  );
  const { statusUrl } = JSON.parse(server.banner);
  const script = await (await fetch(new URL("/page/main.js", statusUrl))).text();
  assertEquals(script, await Deno.readTextFile(join(ROOT, "rpc/status/page/main.js")));
  assertEquals((await server.stop("SIGTERM")).code, 0);
  assertStringIncludes(await succeed([...amethyst, "verify"], here), "0 problems");
}
