// Getting Amethyst from git or a registry, tried outside the checkout. Needs git.
import { pathToFileURL } from "node:url";
import { assertEquals, assertStringIncludes } from "../assert.ts";
import { run, succeed, workspace } from "../cli/process.ts";
import { assertAppWorks, assertServiceWorks, DENO, ROOT, writeApp } from "./shipped_programs.ts";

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
  writeApp(here, "./clone/mod.ts");
  await assertAppWorks(here, [DENO, "run", "-qA", "app.js"]);
  await assertServiceWorks(here, [here.path("bin", "amethyst")], "./clone/rpc/client.ts");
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
