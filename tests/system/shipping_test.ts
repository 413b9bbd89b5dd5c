// Each way of shipping a program that embeds Amethyst. Needs node, npm and tar.
import { join } from "node:path";
import { assertEquals } from "../assert.ts";
import { assertFails, run, succeed, workspace } from "../cli/process.ts";
import { assertAppWorks, assertServiceWorks, DENO, ROOT, writeApp } from "./shipped_programs.ts";

const RUN = [DENO, "run", "--quiet"];
const WORKER = "engine/workers/amethyst_worker.ts";
const ONLY_DATA = ["--allow-read=embedded", "--allow-write=embedded"];

function bundle(here, entry, output, ...flags) {
  return succeed([DENO, "bundle", ...flags, "-o", `dist/${output}`, entry], here);
}

for (const flags of [[], ["--minify"]]) {
  Deno.test(`${["deno bundle", ...flags].join(" ")} has Workers once their module is beside it`, async () => {
    using here = workspace();
    writeApp(here);
    await bundle(here, "app.js", "app.js", ...flags);
    await assertAppWorks(here, [...RUN, "-A", "dist/app.js"], "amethyst_worker.js");
    await bundle(here, join(ROOT, WORKER), "amethyst_worker.js", ...flags);
    await assertAppWorks(here, [...RUN, "-A", "dist/app.js"]);
    await assertAppWorks(here, [...RUN, ...ONLY_DATA, "dist/app.js"], "permission");
    const mayReadWorker = "--allow-read=dist/amethyst_worker.js";
    await assertAppWorks(here, [...RUN, ...ONLY_DATA, mayReadWorker, "dist/app.js"]);
  });
}

Deno.test("a program with few permissions has Workers if it may read their source", async () => {
  using here = workspace();
  writeApp(here);
  await assertAppWorks(here, [...RUN, ...ONLY_DATA, "app.js"], "permission");
  await assertAppWorks(here, [
    ...RUN,
    ...ONLY_DATA,
    `--allow-read=${join(ROOT, "engine")}`,
    "app.js",
  ]);
});

Deno.test("an import by URL has Workers with --frozen, and offline with --cached-only", async () => {
  using scratch = workspace();
  const here = { ...scratch, env: { DENO_DIR: scratch.path("cache") } };
  const requested = [];
  await using site = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { pathname } = new URL(request.url);
    requested.push(pathname);
    const headers = { "content-type": "application/typescript" };
    return new Response(Deno.readFileSync(join(ROOT, pathname)), { headers });
  });
  const host = `127.0.0.1:${site.addr.port}`;
  writeApp(here, `http://${host}/mod.ts`);
  here.write("deno.json", "{}");
  await succeed([DENO, "install", "--allow-import", "--entrypoint", "app.js"], here);
  assertEquals(requested.filter((path) => /_worker\.ts|\/rpc\//.test(path)), [`/${WORKER}`]);

  Deno.removeSync(here.path("cache"), { recursive: true });
  await assertAppWorks(here, [...RUN, "-A", "--frozen", "app.js"]);
  await site.shutdown();
  await assertAppWorks(here, [...RUN, "-A", "--cached-only", "app.js"]);
  await assertAppWorks(here, [
    ...RUN,
    ...ONLY_DATA,
    `--allow-import=${host}`,
    "--cached-only",
    "--frozen",
    "app.js",
  ]);
});

Deno.test("the library, client, server and Level adapter run from the tarball", async () => {
  using here = workspace();
  await succeed([DENO, "task", "pack", "--out", here.path("store.tgz")], { cwd: ROOT });
  here.write("package.json", '{ "type": "module" }');
  await succeed(
    "npm install --prefer-offline --ignore-scripts --no-audit ./store.tgz".split(" "),
    here,
  );
  const installed = (path) => here.path("node_modules/@amethyst/store", path);
  for (
    const [, path] of Deno.readTextFileSync(installed("README.md")).matchAll(
      /\]\((?!http)([^)#]+)/g,
    )
  ) {
    Deno.statSync(installed(path));
  }
  writeApp(here, "@amethyst/store");
  await assertAppWorks(here, [...RUN, "-A", "app.js"]);
  const amethyst = [DENO, "run", "-A", "node_modules/@amethyst/store/main.js"];
  await assertServiceWorks(here, amethyst, "@amethyst/store/client");

  here.write(
    "typed.ts",
    `import { open, type Store } from "@amethyst/store";
    import { connect } from "@amethyst/store/client";
    import { AmethystLevel } from "@amethyst/store/level";
    import { openKv } from "@amethyst/store/kv";
    export const kv: () => Promise<Deno.Kv> = () => openKv("x");
    export const later: [() => Promise<Store>, typeof connect] = [() => open("x"), connect];
    // @ts-expect-error: a key is not a number, which only real declarations can know.
    export const wrong = (db: Store) => db.get(1);
    const level = new AmethystLevel("./embedded");
    console.log((await level.get("key/00007"))?.slice(0, 3));
    await level.close();`,
  );
  assertEquals(await succeed([DENO, "run", "--check", "-A", "typed.ts"], here), "7 7\n");

  const onNode = await run(["node", "node_modules/@amethyst/store/main.js"], here);
  assertFails(onNode, 6, "needs Deno 2.7 or later, not Node");
});
