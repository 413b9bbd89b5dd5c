import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { chromium } from "npm:playwright-core@1.66.0";
import { open } from "../../mod.ts";
import { startStatusServer } from "../../rpc/status/server.ts";
import { assert, assertEquals, assertGreater, assertMatch } from "../assert.ts";

const MARKUP_KEY = `<img src=x onerror="document.title='ran'">`;

function launchBrowser() {
  const candidates = Deno.env.get("PATH").split(":").map((directory) => `${directory}/chromium`);
  const executablePath = Deno.env.get("CHROMIUM") ?? candidates.find(existsSync);
  assert(executablePath, "Put chromium on PATH, or set CHROMIUM to a browser's executable.");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Opens a page, and collects its errors and any request that leaves its server. */
async function visit(browser, url, options?) {
  const page = await browser.newPage(options);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
  await page.goto(url);
  return { page, problems };
}

Deno.test("a browser that gives the token sees a live map, with keys as text", async () => {
  const directory = await Deno.makeTempDir();
  const store = await open(directory);
  // A switch takes sustained traffic, so this one is added to the store's own figures.
  const key = new TextEncoder().encode(MARKUP_KEY);
  const recentSwitches = [{ atMs: 0, to: "leveled", minKey: key, maxKey: key, reason: MARKUP_KEY }];
  const added = { recentSwitches };
  const watched = { stats: () => ({ ...store.stats(), ...added }) };
  const server = await startStatusServer(watched, { port: 0, token: "secret" });
  try {
    await using browser = await launchBrowser();
    const httpCredentials = { username: "anyone", password: "secret" };
    const { page, problems } = await visit(browser, server.url, { httpCredentials });
    await store.put(MARKUP_KEY, "value");
    await page.locator("#memtable").getByText("of recent writes, with 1 key").waitFor();

    await store.flush();
    await page.locator(".segment.tiered").waitFor();
    await page.locator("#columns").hover();
    await page.locator("#detail .key").waitFor();
    assertEquals(await page.locator("#switches .key").innerText(), `${MARKUP_KEY} – ${MARKUP_KEY}`);
    assertEquals(await page.locator("#switches td").last().innerText(), MARKUP_KEY);
    assertEquals(await page.locator("section img").count(), 0);
    assertEquals(await page.title(), "Amethyst");
    assertEquals(problems, []);

    added.withoutWorkers = "The module is missing.";
    assertMatch(await page.getByRole("alert").innerText(), /without Workers.*module is missing/);

    await server.close();
    await page.getByRole("alert").getByText("No fresh figures").waitFor();
  } finally {
    await server.close();
    await store.close();
    await Deno.remove(directory, { recursive: true });
  }
});

Deno.test("the demo shows both strategies, and removes its store when stopped", async () => {
  const scratch = await Deno.makeTempDir();
  const demo = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", fileURLToPath(import.meta.resolve("../../bench/demo.ts")), "--minutes=2"],
    env: { TMPDIR: scratch },
    stdout: "piped",
  }).spawn();
  try {
    const { value } = await demo.stdout.getReader().read();
    const [url] = /http:\S+/.exec(new TextDecoder().decode(value));
    await using browser = await launchBrowser();
    const { page, problems } = await visit(browser, url);
    await page.locator(".segment.leveled").first().waitFor({ timeout: 60_000 });
    await page.locator("#switches tr").first().waitFor();
    for (const name of ["write", "read", "space"]) {
      await page.locator(`#${name} output`).getByText(/\d×/).waitFor();
    }
    assertGreater(await page.locator(".segment.tiered").count(), 0);
    assertEquals(problems, []);
    assertEquals([...Deno.readDirSync(scratch)].length, 1);
  } finally {
    demo.kill("SIGINT");
    await demo.status;
  }
  assertEquals([...Deno.readDirSync(scratch)], []);
  await Deno.remove(scratch);
});
