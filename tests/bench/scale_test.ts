import { inScratchDirectory } from "../../bench/scratch.ts";
import { assertEquals, assertGreater, assertMatch } from "../assert.ts";
import { namesIn, runScript } from "./run_script.ts";

Deno.test("scale builds both sizes, saves them under its flags' name, and leaves no data", () =>
  inScratchDirectory(async (directory) => {
    const flags = "--keys 5000 --key-bytes 1K --seconds 0.05 --out out";
    const { code, stdout, stderr } = await runScript("scale.ts", directory, flags);
    assertEquals(code, 0, stderr);
    assertMatch(stdout, /500 keys +\| 5,000 keys/);
    assertEquals(namesIn(directory), ["out"]);
    const path = `${directory}/out/results/scale_keys-5000_key-bytes-1024_seconds-0.05.json`;
    const [tenth, full] = JSON.parse(Deno.readTextFileSync(path)).runs;
    assertGreater(tenth.write.disk_bytes, 500 * 100);
    assertGreater(full.write.disk_bytes, 5000 * 100);
    // All of it fits one memtable, whose flush has to be counted. Only the values do not compress.
    assertGreater(full.write.write_amplification, 100 / 1124);
    assertGreater(full.read.index_memory_bytes, 0);
  }));
