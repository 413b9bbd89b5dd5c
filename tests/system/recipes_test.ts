// Type-checks and runs the programs of docs/recipes.md as they are written.
import { assertEquals, assertGreater } from "../assert.ts";
import { succeed, workspace } from "../cli/process.ts";

const manual = await Deno.readTextFile(new URL("../../docs/recipes.md", import.meta.url));
const programs = Array.from(manual.matchAll(/^```ts\n(.*?)^```/gms), ([, source]) => source);

const WEB_APIS = `
import { open } from "@amethyst/store";
await using db = await open("./data");
const [value, entry] = [db.getSync("k")!, (await db.getEntry("k"))!];
for (const bytes of [value, entry.key, (await db.getMany([]))[0]!, ...db.scanSync().map(({ value }) => value)]) {
  new Response(bytes);
  new Blob([bytes]);
  await crypto.subtle.digest("SHA-256", bytes);
}`;

Deno.test("each recipe prints what it says, and web APIs take results with no cast", async () => {
  using here = workspace();
  here.write(
    "deno.json",
    JSON.stringify({ imports: { "@amethyst/store": import.meta.resolve("../../mod.ts") } }),
  );
  const names = [...programs, WEB_APIS].map((
    source,
    i,
  ) => (here.write(`${i}.ts`, source), `${i}.ts`));
  await succeed([Deno.execPath(), "check", "-q", ...names], here);
  assertGreater(programs.length, 5);
  for (const [i, source] of programs.entries()) {
    const expected = Array.from(source.matchAll(/\/\/ → (.*\n)/g), ([, line]) => line).join("");
    assertEquals(await succeed([Deno.execPath(), "run", "-qA", names[i]], here), expected);
    Deno.removeSync(here.path("data"), { recursive: true });
  }
});
