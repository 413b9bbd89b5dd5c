// Each way of getting Amethyst, tried outside the checkout. Needs git, npm and tar.
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { assertEquals, assertStringIncludes } from "../assert.ts";
import { listening, run, succeed, workspace } from "../cli/process.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const DENO = Deno.execPath();

async function assertLibraryWorks(here, specifier) {
  here.write(
    "library.js",
    `import { open } from "${specifier}";
    let workers = 0;
    globalThis.Worker = class extends Worker {
      constructor(...args) { super(...args); workers++; }
    };
    await using db = await open("./embedded");
    await db.put("gem", "amethyst ".repeat(100));
    await db.flush();
    const { length } = await db.get("gem");
    console.log(JSON.stringify([length, db.stats().segments.length, workers]));`,
  );
  assertEquals(JSON.parse(await succeed([DENO, "run", "-A", "library.js"], here)), [900, 1, 1]);
}

async function assertServiceWorks(here, amethyst, clientSpecifier) {
  await using server = await listening([...amethyst, "--port=0", "--http-port=0", "--json"], here);
  here.write(
    "client.js",
    `import { connect } from "${clientSpecifier}";
    await using db = await connect("${server.address}");
    await db.put("gem", "amethyst");
    await db.flush();
    console.log((await db.stats()).segments.length);`,
  );
  assertEquals(await succeed([DENO, "run", "-A", "client.js"], here), "1\n");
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

Deno.test("the library, client, server and Level adapter run from the tarball", async () => {
  using here = workspace();
  await succeed([DENO, "task", "pack", "--out", here.path("store.tgz")], { cwd: ROOT });
  here.write("package.json", '{ "type": "module" }');
  await succeed(
    "npm install --prefer-offline --ignore-scripts --no-audit ./store.tgz".split(" "),
    here,
  );
  await assertLibraryWorks(here, "@amethyst/store");
  const amethyst = [DENO, "run", "-A", "node_modules/@amethyst/store/main.js"];
  await assertServiceWorks(here, amethyst, "@amethyst/store/client");

  here.write(
    "typed.ts",
    `import { open, type Store } from "@amethyst/store";
    import { connect } from "@amethyst/store/client";
    import { AmethystLevel } from "@amethyst/store/level";
    export const later: [() => Promise<Store>, typeof connect] = [() => open("x"), connect];
    // @ts-expect-error: a key is not a number, which only real declarations can know.
    export const wrong = (db: Store) => db.get(1);
    const level = new AmethystLevel("./embedded");
    console.log((await level.get("gem"))?.slice(0, 8));
    await level.close();`,
  );
  assertEquals(await succeed([DENO, "run", "--check", "-A", "typed.ts"], here), "amethyst\n");
});

Deno.test("the library, client and installed command run from a git clone", async () => {
  using here = workspace();
  // A repository of the files as they are now, so that uncommitted work is tested too.
  const git = ["git", `--git-dir=${here.path("origin.git")}`, `--work-tree=${ROOT}`];
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  await succeed(["git", "init", "--bare", "origin.git"], here);
  await succeed([...git, "add", "--all"], { cwd: ROOT });
  await succeed([...git, ...author, "commit", "--no-gpg-sign", "-m", "Snapshot"], { cwd: ROOT });
  await succeed(["git", "clone", pathToFileURL(here.path("origin.git")).href, "clone"], here);

  const install = [DENO, "install", "-g", "-A", "-n", "amethyst", "--root", here.cwd, "main.ts"];
  await succeed(install, { cwd: here.path("clone") });
  await assertLibraryWorks(here, "./clone/mod.ts");
  await assertServiceWorks(here, [here.path("bin", "amethyst")], "./clone/rpc/client.ts");
});

Deno.test("the library runs when it is imported by URL", async () => {
  using here = workspace();
  // Deno caches modules by URL, and an earlier run may have had this port.
  const release = `/${crypto.randomUUID()}`;
  const requested = [];
  await using site = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const pathname = new URL(request.url).pathname.slice(release.length);
    requested.push(pathname);
    const headers = { "content-type": "application/typescript" };
    return new Response(Deno.readFileSync(join(ROOT, pathname)), { headers });
  });
  await assertLibraryWorks(here, `http://127.0.0.1:${site.addr.port}${release}/mod.ts`);
  assertEquals(requested.filter((path) => /worker\.ts|\/rpc\//.test(path)), [
    "/engine/workers/amethyst_worker.ts",
  ]);
});

Deno.test("the package passes a dry run of publishing, with its assets", async () => {
  const { code, stderr } = await run([DENO, "publish", "--dry-run", "--allow-dirty"], {
    cwd: ROOT,
  });
  assertEquals(code, 0, stderr);
  for (
    const file of ["engine/workers/amethyst_worker.ts", "store.proto", "rpc/status/page/index.html"]
  ) {
    assertStringIncludes(stderr, file);
  }
});
