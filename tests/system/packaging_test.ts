// Getting Amethyst from git or a registry, tried outside the checkout. Needs git and npm.
import { pathToFileURL } from "node:url";
import { directoryBytes } from "../../bench/scratch.ts";
import config from "../../deno.json" with { type: "json" };
import manifest from "../../package.json" with { type: "json" };
import { assertEquals, assertLess, assertStringIncludes } from "../assert.ts";
import { run, succeed, workspace } from "../cli/process.ts";
import { assertAppWorks, assertServiceWorks, DENO, ROOT, writeApp } from "./shipped_programs.ts";

const readme = Deno.readTextFileSync(`${ROOT}/README.md`);
const readmeBlock = (language) =>
  new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "ms").exec(readme)[1];

/** A repository of the files as they are now, so that uncommitted work is tested too. */
async function makeOrigin(here) {
  const git = ["git", `--git-dir=${here.path("origin.git")}`, `--work-tree=${ROOT}`];
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  await succeed(["git", "init", "--bare", "origin.git"], here);
  await succeed([...git, "add", "--all"], { cwd: ROOT });
  await succeed([...git, ...author, "commit", "--no-gpg-sign", "-m", "Snapshot"], { cwd: ROOT });
  return pathToFileURL(here.path("origin.git")).href;
}

async function assertExampleWorks(here) {
  here.write("example.ts", readmeBlock("ts"));
  assertEquals(
    await succeed([DENO, "run", "-qRW", "example.ts"], here),
    "violet\ngem/amethyst\ngem/citrine\n",
  );
  const imports = ["client", "kv", "level"].map((name) => `import "@amethyst/store/${name}";`);
  here.write("others.ts", imports.join(""));
  await succeed([DENO, "run", "-qA", "others.ts"], here);
}

Deno.test("a clone works by its name in a project with a package.json and without, and as a command", async () => {
  using here = workspace();
  await succeed(["git", "clone", await makeOrigin(here), "amethyst"], here);
  const install = [DENO, "install", "-g", "-A", "-n", "amethyst", "--root", here.cwd, "main.ts"];
  await succeed(install, { cwd: here.path("amethyst") });
  writeApp(here, "./amethyst/mod.ts");
  await assertAppWorks(here, [DENO, "run", "-qA", "app.js"]);
  await assertServiceWorks(here, [here.path("bin", "amethyst")], "./amethyst/rpc/client.ts");
  here.write("deno.json", readmeBlock("json"));
  await assertExampleWorks(here);
  here.write("package.json", "{}");
  Deno.removeSync(here.path("node_modules"), { recursive: true });
  await assertExampleWorks(here);
});

Deno.test("npm installs it from a git URL, with Workers", async () => {
  using here = workspace();
  await succeed([
    "npm",
    "install",
    "--prefix",
    ".",
    "--prefer-offline",
    "--no-audit",
    `git+${await makeOrigin(here)}`,
  ], here);
  await assertExampleWorks(here);
  writeApp(here, "@amethyst/store");
  await assertAppWorks(here, [DENO, "run", "-qA", "app.js"]);
});

Deno.test("package.json has the version, the exports and the packages that the source has", async () => {
  const built = Object.entries(config.exports).map((
    [name, path],
  ) => [name, path.replace(/^\.(.*)ts$/, "./dist$1js")]);
  assertEquals([manifest.version, manifest.exports], [config.version, Object.fromEntries(built)]);
  const search = [
    "git",
    "grep",
    "-ohE",
    "--untracked",
    'npm:@?[^@"]+@[0-9.]+',
    "cli",
    "engine",
    "kv",
    "level",
    "rpc",
  ];
  const used = new Set((await succeed(search, { cwd: ROOT })).trim().split("\n"));
  assertEquals(
    new Set(
      Object.entries(manifest.dependencies).map(([name, version]) => `npm:${name}@${version}`),
    ),
    used,
  );
});

Deno.test("on a fresh machine, deno task start fetches under 30 MB", async () => {
  using here = workspace();
  await succeed([DENO, "task", "start", "--version"], { cwd: ROOT, env: { DENO_DIR: here.cwd } });
  assertLess(directoryBytes(here.path("npm")), 30e6);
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
